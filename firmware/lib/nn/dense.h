/* The matrix product behind dense layers, convolutions and images. */
#pragma once

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

enum { DENSE_GROUP = 8 };
#define DENSE_PADDED(inputs) (((inputs) + DENSE_GROUP - 1) / DENSE_GROUP * DENSE_GROUP)

/* Each output's weights are padded with zeros to whole groups of eight. A word's bytes, from the
 * lowest, hold weights 0, 2, 1 and 3 of a run of four, so that SXTB16 yields them in pairs.
 * At 8 bits a group is two words. At 4 bits it is one, with weights 4 to 7 in the high nibbles. */
typedef struct {
    const uint32_t *words;
    const int32_t *bias;        /* Below 2^30 in size, or NULL for none. */
    const int32_t *multipliers; /* Q32, not negative. */
    uint16_t inputs;            /* At most 2,048. */
    uint16_t outputs;
    uint8_t bits;
} weights_t;

/* `index` counts through all outputs, with their padding. */
static inline int32_t dense_weight(const weights_t *weights, size_t index)
{
    static const uint8_t byte_shifts[4] = {0, 16, 8, 24};
    const unsigned bits = weights->bits;
    const size_t shift = byte_shifts[index % 4] + (bits == 4 ? index & 4 : 0);
    return (int32_t)(weights->words[index * bits / 32] >> shift << (32 - bits)) >> (32 - bits);
}

/* Rows of 13-bit activations, `stride` apart. They overlap in a convolution. Each row must be
 * readable up to DENSE_PADDED(inputs); what lies in the padding has no effect. */
typedef struct {
    const int16_t *values;
    size_t rows;
    size_t stride;
} dense_input_t;

/* output[row][o] = saturate13(round((input[row] . weights[o] + bias[o]) * multipliers[o] / 2^32)).
 * `output` must not overlap the input. */
void dense_plain(const weights_t *weights, dense_input_t input, bool relu, int16_t *output);

#if defined(__ARM_FEATURE_DSP)
void dense_simd(const weights_t *weights, dense_input_t input, bool relu, int16_t *output);
#endif

static inline void dense(const weights_t *weights, dense_input_t input, bool relu, int16_t *output)
{
#if defined(__ARM_FEATURE_DSP)
    dense_simd(weights, input, relu, output);
#else
    dense_plain(weights, input, relu, output);
#endif
}
