/* Smooth functions, from the generated tables. */
#pragma once

#include <stdint.h>

#include "fixed.h"

extern const uint16_t sigmoid_table[];
extern const uint16_t exp2_table[];
extern const uint16_t softplus_table[];

/* A rounding shift for values that leave room in 32 bits for the half. */
static inline int32_t narrow(int32_t value, unsigned shift)
{
    return (value + (1 << (shift - 1))) >> shift;
}

static inline int32_t sigmoid_q15(int32_t x_q12)
{
    const int32_t position = saturate(x_q12, 16) + (1 << 15);
    const int32_t below = sigmoid_table[position >> 8];
    const int32_t above = sigmoid_table[(position >> 8) + 1];
    return below + narrow((above - below) * (position & 0xFF), 8);
}

static inline int32_t tanh_q15(int32_t x_q12)
{
    return 2 * sigmoid_q15(2 * x_q12) - (1 << 15);
}

/* 2 to the power of minus `halvings_q8`. */
static inline int32_t halved_q15(uint32_t halvings_q8)
{
    return halvings_q8 >> 8 < 16 ? exp2_table[halvings_q8 & 0xFF] >> (halvings_q8 >> 8) : 0;
}

/* Of a 13-bit activation. */
static inline int32_t softplus_q16(int32_t x_q8)
{
    const int32_t size = x_q8 < 0 ? -x_q8 : x_q8;
    const int32_t below = softplus_table[size >> 4];
    const int32_t above = softplus_table[(size >> 4) + 1];
    return (x_q8 > 0 ? x_q8 << 8 : 0) + below + narrow((above - below) * (size & 15), 4);
}
