#include "memory.h"

#include "board.h"

/* Volatile, or the compiler would call memcpy and memset, which may themselves await copying. */
typedef struct {
    volatile uint32_t *start;
    const uint32_t *source; /* NULL for zeros. */
    uint32_t bytes;
} range_t;

extern const range_t ranges_start[], ranges_end[];

#define UNUSED_STACK 0xA5C3E1F7U

static size_t bytes_between(const void *start, const void *end)
{
    return (uintptr_t)end - (uintptr_t)start;
}

void memory_init(void)
{
    const void *stack_pointer;
    __asm__ volatile("mov %0, sp" : "=r"(stack_pointer));
    volatile uint32_t *unused = stack_bottom;
    for (size_t i = 0; i < bytes_between(stack_bottom, stack_pointer) / sizeof *unused; i++) {
        unused[i] = UNUSED_STACK;
    }
    for (size_t i = 0; i < bytes_between(ranges_start, ranges_end) / sizeof(range_t); i++) {
        const range_t range = ranges_start[i];
        for (size_t word = 0; word < range.bytes / sizeof *range.start; word++) {
            range.start[word] = range.source == NULL ? 0 : range.source[word];
        }
    }
    __asm__ volatile("dsb\n isb" ::: "memory");
}

uint32_t board_stack_bytes(void)
{
    const uint32_t *deepest = stack_bottom;
    while (*deepest == UNUSED_STACK) {
        deepest++;
    }
    return (uint32_t)bytes_between(deepest, stack_top);
}
