/* The loop that writes the terms of a layout. It knows nothing of Python; blocks.py defines its words.

   It follows the branches of each block in turn, on a stack of frames, and can stop after any term. It
   remembers how many terms each finished block had. With that it skips blocks, and it lists the terms of a
   small block that it meets again, so that most terms cost one product and a few copies. */

#include <stdbool.h>

#include "memory.h"
#include "natural.h"

#define VISITS 3 /* to a small block, after which it pays to list it */
#define DEEP 200 /* the highest degree of a block that is listed, which bounds the recursion */

typedef struct { size_t count; Natural factors[]; } Denominator;

/* A coefficient and some factors, each with the mark that follows it. A path has one denominator at most. */
typedef struct { Text text; Natural weight; const Denominator *below; bool negative; } Piece;

typedef struct { Piece piece; int stage; } Exit;
/* As in stages.py. Stages are known by their numbers, and 0 is the end of a term. `like` is the first
   stage with the same profile. */
typedef struct { int colour, more, like, fewest, most, least, closing, exit_count; Exit *exits; } Stage;

typedef struct {
    int part, count, left; /* so many copies of a part, from some index, and what they leave of it */
    int reach;             /* the most parts in a term that takes this move, from here on */
    int room;              /* the most parts that fit in the index, if none precedes this one */
    int first;             /* the first move from `left` that has a later part; -1 until it is needed */
    Natural weight;        /* of size 0 until it is needed */
} Move;
typedef struct { int count; Move moves[]; } Moves;

typedef struct { int stage, rest, first; } Block; /* `first` stands for the floor: the first move above it */
typedef struct { Piece piece; Text power; Block child; } Branch;
typedef struct { Block block; int visits; uint64_t size; const Piece *rows; } Known; /* free if visits is 0 */

typedef struct {
    Block block;
    int next;          /* its next branch, or its next row */
    const Piece *rows; /* if it is listed */
    uint64_t size;     /* of the list */
    uint64_t began;    /* the number of terms before it */
    Piece path;        /* from the root to here; of its text, which is in `prefix`, only the size */
    Buffer limbs;
} Frame;

typedef struct {
    int axes, indices, colours, stage_count, sum;
    int *index, *degree;
    Text *symbols, *powers, plus, minus, times, between, tail, fraction[3];
    size_t marks; /* the bytes in all those marks */
    size_t listed, kept;
    Arena lasting, cache; /* the cache holds what can be made again: */
    Moves **moves;
    Known *known;
    size_t slots, known_count;
    size_t widest; /* the most bytes that a listed row adds to a term, but for its denominator */
    Buffer stages, frames, prefix, output, listing, product, bottoms[2];
    size_t depth, frame_count, written;
    uint64_t position, wanted;
    bool writing, skips; /* what it does now, and whether it has ever been asked to skip */
    jmp_buf failure;
} Walk;

static const char NOTHING[STRIDE];
static const Piece UNIT = {{NOTHING, 0}, {&ONE, 1}, NULL, false};

static inline Stage *stage_at(Walk *w, int number) { return (Stage *)w->stages.data + number; }

/* ---- Branches ---- */

static inline int quotient(int a, int b) { return b == 1 ? a : a / b; }

/* The moves from an index, in canonical order: by part, and then the most copies first. The entries of an
   index are the digits of its number, where axis a has the base index[a] + 1. */
static Moves *list_moves(Walk *w, int rest) {
    int *whole = reserve(w->failure, &w->product, 3 * sizeof(int) * (size_t)w->axes);
    int *entries = whole + w->axes, *stride = entries + w->axes, axes = 0, count = 0;
    for (int a = 0, step = w->indices; a < w->axes; a++) { /* only the axes that the index has */
        step /= w->index[a] + 1;
        stride[axes] = step, whole[axes] = rest / step % (w->index[a] + 1), entries[axes] = 0;
        axes += whole[axes] > 0;
    }
    for (int part = 0; part < rest;) {
        int a = axes - 1, fits = w->degree[rest], room = 0;
        for (; entries[a] == whole[a]; a--) part -= entries[a] * stride[a], entries[a] = 0;
        entries[a]++, part += stride[a];
        for (a = 0; !entries[a]; a++) room += whole[a];
        room += quotient(whole[a], entries[a]);
        for (; a < axes && fits > 1; a++)
            if ((int64_t)entries[a] * fits > whole[a]) fits = quotient(whole[a], entries[a]);
        Move *moves = reserve(w->failure, &w->listing, (size_t)(count + fits) * sizeof(Move));
        for (int left = rest - fits * part; fits; fits--, left += part)
            moves[count++] = (Move){part, fits, left, fits + w->degree[left], room, -1, {NULL, 0}};
    }
    Moves *made = allocate(w->failure, &w->cache, sizeof(Moves) + (size_t)count * sizeof(Move));
    if ((made->count = count)) memcpy(made->moves, w->listing.data, (size_t)count * sizeof(Move));
    return made;
}

static inline Moves *moves_from(Walk *w, int rest) {
    if (!w->moves[rest]) w->moves[rest] = list_moves(w, rest);
    return w->moves[rest];
}

/* Whether the only move from this stage is to take all that is left, which needs no list of moves. */
static inline bool is_forced(const Stage *stage) { return stage->closing && stage->most == 1; }

static int first_above(Walk *w, int rest, int floor) {
    Moves *from = moves_from(w, rest);
    int low = 0, high = from->count;
    while (low < high) {
        int middle = low + (high - low) / 2;
        if (from->moves[middle].part > floor) high = middle;
        else low = middle + 1;
    }
    return low;
}

/* rest! / (left! part!^m m!), as a product of binomial coefficients that is whole after every step. */
static Natural weigh(Walk *w, int rest, const Move *move) {
    Limb *x = reserve(w->failure, &w->product, sizeof(Limb) * (2 * (size_t)w->degree[rest] + 4));
    size_t size = 1;
    uint64_t up = 1, down = 1;
    x[0] = 1;
    for (int copy = 1; copy <= move->count; copy++, rest -= move->part) {
        for (int a = w->axes, from = rest, part = move->part; a--;) {
            int base = w->index[a] + 1, n = from % base, k = part % base;
            from /= base, part /= base;
            for (int j = 1; j <= k && j <= n - k; j++) {
                if ((up > down ? up : down) > SMALL / (uint64_t)n)
                    size = rescale(x, size, up, down), up = down = 1;
                up *= (uint64_t)(n - j + 1), down *= (uint64_t)j;
            }
        }
        if (down > SMALL / (uint64_t)copy) size = rescale(x, size, up, down), up = down = 1;
        down *= (uint64_t)copy;
    }
    size = rescale(x, size, up, down);
    Limb *kept = allocate(w->failure, &w->cache, size * sizeof(Limb));
    return (Natural){memcpy(kept, x, size * sizeof(Limb)), size};
}

static inline bool may_end(Walk *w, int number, int rest) {
    const Stage *stage = stage_at(w, number);
    return w->degree[rest] >= stage->least && !(rest && stage->closing && !stage->most);
}

/* The branch of a block at or after `*next`, which counts through its moves and then through its exits. */
static inline bool next_branch(Walk *w, Block block, int *next, Branch *branch) {
    const Stage *stage = stage_at(w, block.stage);
    const int fewest = stage->fewest, most = stage->most, least = stage->least;
    /* To use up the rest, a part is all of it, which is the last move, or leaves room for one as large. */
    const int largest = stage->closing ? block.rest / 2 : block.rest;
    Move all = {block.rest, 1, 0, 1, 1, 0, UNIT.weight}, *moves = &all;
    int count = most && block.rest, at = *next;
    if (count && !is_forced(stage)) {
        Moves *from = moves_from(w, block.rest);
        moves = from->moves, count = from->count;
    }
    for (; at < count; at++) {
        Move *move = &moves[at];
        if (move->part > largest || move->room < fewest) move = &moves[at = count - 1];
        if (move->count > most || move->reach < least) continue;
        int after = block.stage;
        for (int m = move->count; m--;) after = stage_at(w, after)->more;
        if (!may_end(w, after, move->left)) continue;
        bool must_go_on = move->count < most && move->left && stage_at(w, after)->closing;
        if (must_go_on && move->left <= move->part) continue;
        bool goes_on = move->count < most && !is_forced(stage_at(w, after));
        if (goes_on && move->first < 0) move->first = first_above(w, move->left, move->part);
        if (!move->weight.size) move->weight = weigh(w, block.rest, move);
        Text symbol = w->symbols[(size_t)stage->colour * (size_t)w->indices + (size_t)move->part];
        *branch = (Branch){{symbol, move->weight, NULL, false}, w->powers[move->count],
                           {after, move->left, goes_on ? move->first : 0}};
        *next = at + 1;
        return true;
    }
    for (; at - count < stage->exit_count; at++) {
        const Exit *exit = &stage->exits[at - count];
        if (!may_end(w, exit->stage, block.rest)) continue;
        *branch = (Branch){exit->piece, UNIT.text, {exit->stage, block.rest, 0}};
        *next = at + 1;
        return true;
    }
    return false;
}

/* The coefficient of two pieces in a row, with its limbs in `out`. */
static inline Piece product(Limb *out, const Piece *a, const Piece *b) {
    return (Piece){UNIT.text, multiply(out, a->weight, b->weight), a->below ? a->below : b->below,
                   a->negative != b->negative};
}

static inline size_t product_bytes(const Piece *a, const Piece *b) {
    return sizeof(Limb) * (a->weight.size + b->weight.size + 2);
}

/* ---- What is known of blocks ---- */

/* The entry of a block in the hash table, or the free one where it belongs. */
static inline Known *find(Walk *w, Block b) {
    uint64_t hash = (uint64_t)b.stage * 0x9E3779B97F4A7C15u + (uint64_t)b.rest * 0xC2B2AE3D27D4EB4Fu +
                    (uint64_t)b.first * 0x165667B19E3779F9u;
    for (size_t slot = (size_t)(hash >> 32);; slot++) {
        Known *known = &w->known[slot & (w->slots - 1)];
        Block k = known->block;
        if (!known->visits || (k.stage == b.stage && k.rest == b.rest && k.first == b.first)) return known;
    }
}

static Known *remember(Walk *w, Block block, uint64_t size) {
    if (2 * w->known_count >= w->slots) {
        Known *old = w->known;
        w->known = zeroed(w->failure, &w->cache, 2 * w->slots * sizeof(Known)), w->slots *= 2;
        for (size_t slot = 0; slot < w->slots / 2; slot++)
            if (old[slot].visits) *find(w, old[slot].block) = old[slot];
    }
    Known *known = find(w, block);
    if (!known->visits) *known = (Known){block, 1, size, NULL}, w->known_count++;
    return known;
}

static void forget(Walk *w) {
    release(&w->cache);
    w->moves = zeroed(w->failure, &w->cache, (size_t)w->indices * sizeof(Moves *));
    w->known = zeroed(w->failure, &w->cache, 256 * sizeof(Known)), w->slots = 256, w->known_count = 0;
    w->cache.size = 0;
}

/* A block with the list of its terms, which is made from the lists of its children. */
static Known listed(Walk *w, Block block) {
    if (!block.stage) return (Known){block, 1, 1, &UNIT};
    Known known = *find(w, block);
    if (known.rows) return known;
    Branch branch;
    for (int next = block.first; !known.visits && next_branch(w, block, &next, &branch);)
        known.size += listed(w, branch.child).size;
    Piece *rows = allocate(w->failure, &w->cache, (size_t)known.size * sizeof(Piece)), *row = rows;
    for (int next = block.first; next_branch(w, block, &next, &branch);) {
        Known child = listed(w, branch.child);
        for (const Piece *tail = child.rows; tail < child.rows + child.size; tail++, row++) {
            size_t bytes = product_bytes(&branch.piece, tail) - 2 * sizeof(Limb);
            size_t length = branch.piece.text.size + branch.power.size + tail->text.size;
            char *place = allocate(w->failure, &w->cache, bytes + length); /* the last: `put` may overrun */
            *row = product((Limb *)place, &branch.piece, tail);
            row->text = (Text){place + bytes, length};
            put(put(put(place + bytes, branch.piece.text), branch.power), tail->text);
            if (w->widest < 2 * bytes + length) w->widest = 2 * bytes + length;
        }
    }
    Known *kept = remember(w, block, known.size);
    kept->rows = rows;
    return *kept;
}

/* ---- Writing ---- */

/* Write a fraction in its lowest terms, and leave room for `more` bytes after it. The numerator is in
   `product`. Of the denominator's factors, only those of one limb can share anything with it. */
static char *put_fraction(Walk *w, char *out, size_t more, Natural top, const Denominator *below) {
    Natural bottom = UNIT.weight;
    for (size_t n = 0; n < below->count; n++) {
        Natural factor = below->factors[n];
        Limb common = factor.size == 1 ? common_divisor(top, factor.limbs[0]) : 1;
        Limb left = factor.limbs[0] / common;
        if (common > 1) top.size = rescale(w->product.data, top.size, 1, common), factor.limbs = &left;
        Limb *limbs = reserve(w->failure, &w->bottoms[n % 2], sizeof(Limb) * (bottom.size + factor.size));
        bottom = multiply(limbs, bottom, factor);
    }
    size_t written = (size_t)(out - (char *)w->output.data);
    out = (char *)reserve(w->failure, &w->output, written + 8 * bottom.size + more) + written;
    if (is_one(bottom)) return is_one(top) && w->sum ? out : put(put_natural(out, top), w->times);
    out = put(put_natural(put(out, w->fraction[0]), top), w->fraction[1]);
    return put(put(put_natural(out, bottom), w->fraction[2]), w->times);
}

/* Write the terms that a path and each of some rows make. */
static void write_rows(Walk *w, const Piece *path, const Piece *row, size_t count) {
    const Text prefix = {w->prefix.data, path->text.size}, signs[] = {w->plus, w->minus};
    const Natural scale = path->weight;
    const size_t most = w->marks + w->widest + prefix.size + 8 * (scale.size + 1); /* bytes in one term */
    Limb *limbs = reserve(w->failure, &w->product, sizeof(Limb) * (scale.size + 3) + w->widest);
    char *out = (char *)reserve(w->failure, &w->output, w->written + count * most) + w->written;
    for (; count; count--, row++) {
        Natural top = multiply(limbs, scale, row->weight);
        out = put(out, signs[path->negative != row->negative]);
        const Denominator *below = path->below ? path->below : row->below;
        if (below) out = put_fraction(w, out, count * most, top, below);
        else if (!(is_one(top) && w->sum)) out = put(put_natural(out, top), w->times);
        out = put(put(out, prefix), row->text) - w->between.size; /* a term of a layout has a factor */
        if (w->tail.size) out = put(out, w->tail);
    }
    w->written = (size_t)(out - (char *)w->output.data);
}

/* ---- The loop ---- */

/* A block with as many terms as this one. With it a thread skips most blocks without having been there. */
static inline Block alike(Walk *w, Block block) {
    return block.first ? block : (Block){stage_at(w, block.stage)->like, block.rest, 0};
}

/* Go down a branch of the top frame, or skip it if it has no term to write. */
static inline void descend(Walk *w, const Branch *branch) {
    Block block = branch->child;
    Known *found = block.stage ? find(w, block) : NULL, known = found ? *found : listed(w, block);
    const Known *counted = known.visits || w->writing ? &known : find(w, alike(w, block));
    if (counted->visits && counted->size <= (w->writing ? 0 : w->wanted)) {
        w->position += counted->size, w->wanted -= counted->size;
        return;
    }
    bool is_small = known.visits && known.size <= w->listed && w->degree[block.rest] <= DEEP;
    if (is_small && !known.rows && ++found->visits >= VISITS) known = listed(w, block);

    Frame *frame = (Frame *)reserve(w->failure, &w->frames, (w->depth + 1) * sizeof(Frame)) + w->depth;
    if (w->depth == w->frame_count) frame->limbs = (Buffer){NULL, 0}, w->frame_count++;
    const Piece *before = w->depth ? &frame[-1].path : &UNIT;
    size_t length = before->text.size + branch->piece.text.size + branch->power.size;
    char *prefix = reserve(w->failure, &w->prefix, length);
    put(put(prefix + before->text.size, branch->piece.text), branch->power);
    Limb *limbs = reserve(w->failure, &frame->limbs, product_bytes(before, &branch->piece));
    frame->path = product(limbs, before, &branch->piece), frame->path.text.size = length;
    frame->block = block, frame->next = known.rows ? 0 : block.first;
    frame->rows = known.rows, frame->size = known.size, frame->began = w->position;
    w->depth++;
}

/* Pass the terms that are wanted, until the stack is empty, but take at most so many steps. */
static void run(Walk *w, int steps) {
    while (w->depth && w->wanted && steps--) {
        Frame *frame = (Frame *)w->frames.data + w->depth - 1;
        Branch branch;
        if (frame->rows) {
            uint64_t left = frame->size - (uint64_t)frame->next, count = left < w->wanted ? left : w->wanted;
            if (w->writing) write_rows(w, &frame->path, frame->rows + frame->next, (size_t)count);
            frame->next += (int)count, w->position += count, w->wanted -= count;
            w->depth -= count == left;
            continue;
        }
        if (w->cache.size > w->kept) forget(w); /* now no frame points into the cache */
        if (next_branch(w, frame->block, &frame->next, &branch)) {
            descend(w, &branch);
        } else {
            remember(w, frame->block, w->position - frame->began);
            if (w->skips) remember(w, alike(w, frame->block), w->position - frame->began);
            w->depth--;
        }
    }
}
