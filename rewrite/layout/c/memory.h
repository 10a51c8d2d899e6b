/* Buffers that grow, and arenas that are freed as a whole. When memory runs out, they jump to `failure`. */

#include <setjmp.h>
#include <stdint.h>
#include <stdlib.h>
#include <string.h>
#ifdef __linux__
#include <sys/mman.h>
#include <unistd.h>
#endif

#define LARGE ((size_t)2 << 20) /* bytes in a large page */
#define STRIDE 32 /* text is copied in strides, so every allocation has this many bytes to spare */

#ifdef __SANITIZE_ADDRESS__
#define SPARE(bytes) 0 /* so that the sanitizer knows the end of each allocation */
#else
#define SPARE(bytes) (bytes)
#endif

typedef struct { const char *bytes; size_t size; } Text;
typedef struct { void *data; size_t room; } Buffer;
typedef struct Page { struct Page *before; size_t used, room; } Page;
typedef struct { Page *page; size_t size; } Arena;

/* Copy a text, and return its end. Up to STRIDE bytes after it are overwritten. */
static inline char *put(char *out, Text text) {
    size_t done = 0;
    do memcpy(out + done, text.bytes + done, STRIDE);
    while ((done += STRIDE) < text.size);
    return out + text.size;
}

static void grow(jmp_buf failure, Buffer *buffer, size_t size) {
    char *data = size < (size_t)-1 / 4 ? realloc(buffer->data, size + SPARE(size) + STRIDE) : NULL;
    if (!data) longjmp(failure, 1);
    *buffer = (Buffer){data, size + SPARE(size)};
}

/* The data of a buffer, with room for `size` bytes. It may move. */
static inline void *reserve(jmp_buf failure, Buffer *buffer, size_t size) {
    if (size >= buffer->room) grow(failure, buffer, size + 1);
    return buffer->data;
}

/* Ask for large pages: the first touch of small ones takes as long as all the rest of the work. */
static void advise(void *data, size_t size) {
#ifdef MADV_HUGEPAGE
    uintptr_t offset = (uintptr_t)data % (uintptr_t)sysconf(_SC_PAGESIZE);
    if (size >= 2 * LARGE) madvise((char *)data - offset, size + offset, MADV_HUGEPAGE);
#endif
}

static void *allocate(jmp_buf failure, Arena *arena, size_t size) {
    Page *page = arena->page;
    size = (size + 7) & ~(size_t)7;
    if (!page || size > page->room - page->used) {
        size_t room = SPARE(arena->size < 1 << 17 ? 60000 : 16 << 20);
        if (room < size) room = size;
        if (!(page = malloc(sizeof(Page) + 8 + room + STRIDE))) longjmp(failure, 1);
        advise(page, room);
        /* Where there is room to spare, begin at the next large page. */
        size_t skipped = room - size >= LARGE ? -(uintptr_t)page % LARGE : 0;
        *page = (Page){arena->page, skipped, room};
        arena->page = page;
    }
    arena->size += size, page->used += size;
    return (char *)page + ((sizeof(Page) + 7) & ~(size_t)7) + page->used - size;
}

static void *zeroed(jmp_buf failure, Arena *arena, size_t size) {
    return memset(allocate(failure, arena, size), 0, size);
}

static void release(Arena *arena) {
    for (Page *page; (page = arena->page); free(page)) arena->page = page->before;
    arena->size = 0;
}
