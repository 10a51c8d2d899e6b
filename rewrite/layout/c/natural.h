/* Natural numbers of any size. They are kept in base 10^8, so that writing one takes no long division. */

#include <stdint.h>
#include <string.h>

#define BASE 100000000u
#define SMALL (UINT64_MAX / BASE) /* the bound on a factor or a divisor that is not a Natural */

typedef uint32_t Limb;
typedef struct { const Limb *limbs; size_t size; } Natural; /* the lowest limb first; the highest is not 0 */

static const Limb ONE = 1;
static char QUADS[10001][4]; /* "0000" to "9999", and one to spare for reading past the end */

static void prepare_digits(void) {
    for (int n = 0; n < 10000; n++)
        for (int place = 3, left = n; place >= 0; place--, left /= 10) QUADS[n][place] = (char)('0' + left % 10);
}

static inline int is_one(Natural x) { return x.size == 1 && x.limbs[0] == 1; }

/* a * b, in `out`, which has room for a.size + b.size limbs. */
static inline Natural multiply(Limb *out, Natural a, Natural b) {
    size_t size = a.size + b.size - 1;
    uint64_t carry = 0;
    if (size == 1) {
        uint64_t product = (uint64_t)a.limbs[0] * b.limbs[0];
        out[0] = (Limb)(product % BASE), carry = product / BASE;
    } else {
        for (size_t column = 0; column < size; column++) {
            uint64_t sum = carry;
            size_t i = column < b.size ? 0 : column - b.size + 1, end = column < a.size ? column + 1 : a.size;
            for (carry = 0; i < end; sum %= BASE) { /* a thousand products fit in 64 bits */
                for (size_t stop = end - i > 1000 ? i + 1000 : end; i < stop; i++)
                    sum += (uint64_t)a.limbs[i] * b.limbs[column - i];
                carry += sum / BASE;
            }
            out[column] = (Limb)sum;
        }
    }
    out[size] = (Limb)carry;
    return (Natural){out, size + (carry != 0)};
}

/* Change x to x * up / down, which must be whole, and return its size. It needs room for two more limbs. */
static size_t rescale(Limb *x, size_t size, uint64_t up, uint64_t down) {
    uint64_t carry = 0;
    for (size_t i = 0; i < size; i++, carry /= BASE) x[i] = (Limb)((carry += x[i] * up) % BASE);
    for (; carry; carry /= BASE) x[size++] = (Limb)(carry % BASE);
    for (size_t i = size; i--; carry %= down) x[i] = (Limb)((carry = carry * BASE + x[i]) / down);
    while (size > 1 && !x[size - 1]) size--;
    return size;
}

static Limb common_divisor(Natural x, Limb a) {
    uint64_t b = 0;
    for (size_t i = x.size; i--;) b = (b * BASE + x.limbs[i]) % a;
    for (Limb next; b; a = (Limb)b, b = next) next = a % (Limb)b;
    return a;
}

/* Write the digits, and return their end. Up to three bytes after it are overwritten. */
static inline char *put_natural(char *out, Natural x) {
    Limb top = x.limbs[x.size - 1], lead = top < 10000 ? top : top / 10000;
    int count = 1 + (lead > 9) + (lead > 99) + (lead > 999);
    memcpy(out, (const char *)QUADS + 4 * lead + 4 - count, 4), out += count;
    if (top >= 10000) memcpy(out, QUADS[top % 10000], 4), out += 4;
    for (size_t i = x.size - 1; i--; out += 8)
        memcpy(out, QUADS[x.limbs[i] / 10000], 4), memcpy(out + 4, QUADS[x.limbs[i] % 10000], 4);
    return out;
}
