/* The dense kernel's inner loops. SMLAD multiplies and adds two pairs of 16-bit lanes at once.
 *
 * They are assembly because they need all 14 registers. Each takes two groups of eight inputs a
 * turn, and starts in the middle if their number is odd. Every load comes a few instructions before
 * its use. LDM would save instructions over LDRD, but no cycles. */
#pragma once

#include <stdbool.h>
#include <stdint.h>

/* Callers pass a constant for `bits`, and each gets its own loop. */
#define SPECIALIZED static inline __attribute__((always_inline))

enum { BLOCK_ROWS = 5, NIBBLES = 0x000F000F };

/* clang-format off */
#define LOAD(first, second, from) "ldrd %[" #first "], %[" #second "], [%[" #from "]], #8\n"
#define MAC(sum, weights, values) "smlad %[" #sum "], %[" #weights "], %[" #values "], %[" #sum "]\n"
#define EVEN_BYTES(to, from) "sxtb16 %[" #to "], %[" #from "]\n"
#define ODD_BYTES(to, from) "sxtb16 %[" #to "], %[" #from "], ror #8\n"
#define WORD(to, from) "ldr %[" #to "], [%[" #from "]], #4\n"
#define NIBBLE(to, from, shift) "and %[" #to "], %[mask], %[" #from "], lsr #" #shift "\n"
#define LOW_NIBBLE(to, from) "and %[" #to "], %[mask], %[" #from "]\n"
#define LOOP(group, test) "bne 2f\n" "1:\n" group "2:\n" group test "bne 1b\n"

/* Four inputs of five rows. a and b come loaded, and c and d leave loaded; then they swap. */
#define BLOCK_HALF(a, b, c, d, unpack_first, first, unpack_second, second) \
    unpack_first \
    LOAD(c, d, x) MAC(s0, first, a) MAC(s1, first, b) \
    LOAD(a, b, x) MAC(s2, first, c) MAC(s3, first, d) \
    LOAD(c, d, x) MAC(s4, first, a) unpack_second MAC(s0, second, b) \
    LOAD(a, b, x) MAC(s1, second, c) MAC(s2, second, d) \
    LOAD(c, d, x) MAC(s3, second, a) MAC(s4, second, b)

#define BLOCK_GROUP_8 \
    LOAD(u, v, w) \
    BLOCK_HALF(a, b, c, d, EVEN_BYTES(p, u), p, ODD_BYTES(u, u), u) \
    BLOCK_HALF(c, d, a, b, EVEN_BYTES(p, v), p, ODD_BYTES(v, v), v)

#define BLOCK_GROUP_4 \
    WORD(u, w) \
    BLOCK_HALF(a, b, c, d, LOW_NIBBLE(p, u), p, NIBBLE(p, u, 4), p) \
    BLOCK_HALF(c, d, a, b, NIBBLE(p, u, 8), p, NIBBLE(p, u, 12), p)

#define BLOCK_LOOP(group) \
    "ldr %[p], %[odd]\n" LOAD(a, b, x) "cmp %[p], #0\n" \
    LOOP(group, "ldr %[p], %[end]\n" "cmp %[w], %[p]\n")

#define ROW_OUTPUT_8(sum, from) \
    LOAD(u, v, from) EVEN_BYTES(p, u) ODD_BYTES(u, u) MAC(sum, p, a) \
    EVEN_BYTES(p, v) MAC(sum, u, b) ODD_BYTES(v, v) MAC(sum, p, c) MAC(sum, v, d)

#define ROW_OUTPUT_4(sum, from) \
    WORD(u, from) LOW_NIBBLE(p, u) NIBBLE(v, u, 4) MAC(sum, p, a) \
    NIBBLE(p, u, 8) MAC(sum, v, b) NIBBLE(v, u, 12) MAC(sum, p, c) MAC(sum, v, d)

#define ROW_LOOP(output) \
    "ldr %[p], %[odd]\n" "cmp %[p], #0\n" \
    LOOP(LOAD(a, b, x) LOAD(c, d, x) output(s0, w) output(s1, y), "cmp %[x], %[end]\n")

#define SCRATCH \
    [a] "=&r"(a), [b] "=&r"(b), [c] "=&r"(c), [d] "=&r"(d), [p] "=&r"(p), [u] "=&r"(u)
#define BLOCK_STATE \
    [s0] "+&r"(sums[0]), [s1] "+&r"(sums[1]), [s2] "+&r"(sums[2]), [s3] "+&r"(sums[3]), \
    [s4] "+&r"(sums[4]), [x] "+&r"(pairs), [w] "+&r"(words), SCRATCH
#define ROW_STATE \
    [s0] "+&r"(sums[0]), [s1] "+&r"(sums[1]), [x] "+&r"(values), [w] "+&r"(first), \
    [y] "+&r"(second), [v] "=&r"(v), SCRATCH

/* One output of five rows, whose weights run up to `end`. `pairs` has inputs 0 and 1 of each row,
 * then 2 and 3, and so on. Two words past its end are read. */
SPECIALIZED void add_block(unsigned bits, uint32_t sums[BLOCK_ROWS], const uint32_t *pairs,
                           const uint32_t *words, const uint32_t *end, uint32_t odd)
{
    uint32_t a, b, c, d, p, u, v;
    if (bits == 8) {
        __asm__(BLOCK_LOOP(BLOCK_GROUP_8) : BLOCK_STATE, [v] "=&r"(v)
                : [end] "m"(end), [odd] "m"(odd) : "cc", "memory");
    } else {
        __asm__(BLOCK_LOOP(BLOCK_GROUP_4) : BLOCK_STATE
                : [end] "m"(end), [odd] "m"(odd), [mask] "r"(NIBBLES) : "cc", "memory");
    }
}

/* Two outputs of one row, which is aligned to a word and runs up to `end`. */
SPECIALIZED void add_row(unsigned bits, uint32_t sums[2], const int16_t *values, const int16_t *end,
                         const uint32_t *first, const uint32_t *second, uint32_t odd)
{
    uint32_t a, b, c, d, p, u, v;
    if (bits == 8) {
        __asm__(ROW_LOOP(ROW_OUTPUT_8) : ROW_STATE
                : [end] "r"(end), [odd] "m"(odd) : "cc", "memory");
    } else {
        __asm__(ROW_LOOP(ROW_OUTPUT_4) : ROW_STATE
                : [end] "r"(end), [odd] "m"(odd), [mask] "r"(NIBBLES) : "cc", "memory");
    }
}
/* clang-format on */
