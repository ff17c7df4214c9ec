/* The matrix product behind dense layers, convolutions and images. */
#pragma once

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

enum { DENSE_GROUP = 8, DENSE_MAX_INPUTS = 2048, DENSE_NIBBLE_OFFSET = 8 };
#define DENSE_PADDED(inputs) (((inputs) + DENSE_GROUP - 1) / DENSE_GROUP * DENSE_GROUP)

/* Each output's weights are padded with zeros to whole groups of eight. At 8 bits a group is two
 * words, whose bytes, from the lowest, hold weights 0, 2, 1 and 3 of a run of four, so that SXTB16
 * yields them in pairs. At 4 bits it is one word, whose nibbles hold weights 0, 2, 4, 6, 1, 3, 5
 * and 7, each plus DENSE_NIBBLE_OFFSET, so that one AND yields a pair. */
typedef struct {
    const uint32_t *words;
    const int32_t *bias;        /* Below 2^30 in size, or NULL for none. */
    const int32_t *multipliers; /* Q32, not negative. */
    uint16_t inputs;            /* At most DENSE_MAX_INPUTS. */
    uint16_t outputs;
    uint8_t bits;
} weights_t;

/* `index` counts through all outputs, with their padding. */
static inline int32_t dense_weight(const weights_t *weights, size_t index)
{
    if (weights->bits == 4) {
        const size_t shift = index % 2 * 16 + index % 8 / 2 * 4;
        return (int32_t)(weights->words[index / 8] >> shift & 0xF) - DENSE_NIBBLE_OFFSET;
    }
    return (int8_t)(weights->words[index / 4] >> (index % 2 * 16 + index % 4 / 2 * 8));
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
