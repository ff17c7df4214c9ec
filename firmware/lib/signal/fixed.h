/* Fixed-point steps. Right shifts of negative numbers are arithmetic, as GCC and Clang define. */
#pragma once

#include <stddef.h>
#include <stdint.h>

enum {
    /* Activations fill 13 bits of a 16-bit lane, so 2,048 products cannot overflow 32 bits. */
    ACTIVATION_BITS = 13,
    UNIT_SHIFT = 14,
};

/* To a signed number of `bits` bits, at most 32. */
static inline int32_t saturate(int64_t value, unsigned bits)
{
    const int64_t top = ((int64_t)1 << (bits - 1)) - 1;
    return (int32_t)(value > top ? top : value < -top - 1 ? -top - 1 : value);
}

/* Halves round up. */
static inline int64_t round_shift(int64_t value, unsigned shift)
{
    return (value + ((int64_t)1 << shift >> 1)) >> shift;
}

static inline int64_t magnitude(int64_t value)
{
    return value < 0 ? -value : value;
}

static inline int64_t smaller(int64_t a, int64_t b)
{
    return a < b ? a : b;
}

static inline int64_t larger(int64_t a, int64_t b)
{
    return a > b ? a : b;
}

static inline unsigned bit_length(uint64_t value)
{
    return value == 0 ? 0 : 64 - (unsigned)__builtin_clzll(value);
}

/* By how much to shift `vector` right for every magnitude to fit `bits` bits. */
unsigned excess_bits(const int64_t *vector, size_t count, unsigned bits);

/* Rounds down. */
uint32_t square_root(uint64_t value);

/* The direction of `vector` in Q14, or the first axis if it has none. */
void unit_vector(const int64_t *vector, size_t count, int32_t *unit_q14);

/* The component of `vector` along a Q14 direction. */
int64_t component(const int32_t *vector, const int32_t *unit_q14, size_t count);
