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
    const int32_t low = (int32_t)value;
    const int32_t word = low == value ? low : INT32_MAX ^ -(value < 0);
#if defined(__ARM_FEATURE_SAT)
    /* GCC seldom finds SSAT by itself. */
    if (__builtin_constant_p(bits) && bits < 32) {
        return (int32_t)__builtin_arm_ssat(word, bits);
    }
#endif
    const int32_t top = (int32_t)((UINT32_C(1) << (bits - 1)) - 1);
    return word > top ? top : word < -top - 1 ? -top - 1 : word;
}

/* GCC often spends a full 64-bit multiplication on this. */
static inline int64_t multiply_add(int64_t sum, int32_t a, int32_t b)
{
#if defined(__ARM_FEATURE_DSP)
    __asm__("smlal %Q0, %R0, %1, %2" : "+r"(sum) : "r"(a), "r"(b));
    return sum;
#else
    return sum + (int64_t)a * b;
#endif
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

/* Of a positive integer below 2^48, one bit at a time by squaring. */
int32_t log2_q9(uint64_t value);

/* Of a value from -8 to 8, by a parabola that is within 0.4% before rounding. At least 2. */
int32_t exp2_q9(int32_t value_q9);
