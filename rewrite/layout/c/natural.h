/* Natural numbers of any size. They are kept in base 10^8, so that writing one takes no long division. */

#include <stdint.h>
#include <string.h>

#define BASE 100000000u
#define SHORT 256                 /* limbs in a product whose columns surely fit in 64 bits */
#define SMALL (UINT64_MAX / BASE) /* the bound on a factor or a divisor that is not a Natural */

typedef uint32_t Limb;
typedef struct { const Limb *limbs; size_t size; } Natural; /* the lowest limb first; the highest is not 0 */

static const Limb ONE = 1;
static char QUADS[10001][4]; /* "0000" to "9999", and one to spare for reading past the end */

static void prepare_digits(void) {
    for (int n = 0; n < 10000; n++)
        for (int place = 3, left = n; place >= 0; place--, left /= 10)
            QUADS[n][place] = (char)('0' + left % 10);
}

static inline int is_one(Natural x) { return x.size == 1 && x.limbs[0] == 1; }

static Natural multiply_long(Limb *out, Natural a, Natural b) {
    size_t size = a.size + b.size;
    uint64_t columns[SHORT], carry = 0;
    if (size <= SHORT) { /* sum each column first, and carry once */
        for (size_t j = 0; j < b.size; j++) columns[j] = (uint64_t)a.limbs[0] * b.limbs[j];
        for (size_t i = 1; i < a.size; i++) {
            columns[i + b.size - 1] = 0;
            for (size_t j = 0; j < b.size; j++) columns[i + j] += (uint64_t)a.limbs[i] * b.limbs[j];
        }
        for (size_t k = 0; k < size - 1; k++) {
            carry += columns[k];
            out[k] = (Limb)(carry % BASE), carry /= BASE;
        }
        out[size - 1] = (Limb)carry;
    } else {
        memset(out, 0, b.size * sizeof(Limb));
        for (size_t i = 0; i < a.size; i++) {
            for (size_t j = 0; j < b.size; j++) {
                carry += out[i + j] + (uint64_t)a.limbs[i] * b.limbs[j];
                out[i + j] = (Limb)(carry % BASE), carry /= BASE;
            }
            out[i + b.size] = (Limb)carry, carry = 0;
        }
    }
    return (Natural){out, size - !out[size - 1]};
}

/* a * b, in `out`, which has room for a.size + b.size limbs. */
static inline Natural multiply(Limb *out, Natural a, Natural b) {
    if (a.size + b.size > 2) return multiply_long(out, b, a);
    uint64_t product = (uint64_t)a.limbs[0] * b.limbs[0];
    out[0] = (Limb)(product % BASE), out[1] = (Limb)(product / BASE);
    return (Natural){out, 1 + (product >= BASE)};
}

/* Change x to x * up / down, which must be whole, and return its size. It needs room for two more limbs. */
static size_t rescale(Limb *x, size_t size, uint64_t up, uint64_t down) {
    uint64_t carry = 0;
    for (size_t i = 0; i < size; i++) {
        carry += x[i] * up;
        x[i] = (Limb)(carry % BASE), carry /= BASE;
    }
    for (; carry; carry /= BASE) x[size++] = (Limb)(carry % BASE);
    for (size_t i = size; i--;) {
        carry = carry * BASE + x[i];
        x[i] = (Limb)(carry / down), carry %= down;
    }
    while (size > 1 && !x[size - 1]) size--;
    return size;
}

static Limb common_divisor(Natural x, Limb a) {
    uint64_t b = 0;
    for (size_t i = x.size; i--;) b = (b * BASE + x.limbs[i]) % a;
    while (b) {
        Limb remainder = a % (Limb)b;
        a = (Limb)b, b = remainder;
    }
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
