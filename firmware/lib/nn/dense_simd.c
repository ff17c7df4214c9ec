/* The dense kernel for the DSP extension. Five rows share each unpacked weight; in rows that are
 * left over, two outputs share each activation. */
#include "dense.h"

#if defined(__ARM_FEATURE_DSP)

#include <arm_acle.h>
#include <string.h>

#include "dense_loops.h"
#include "fixed.h"

/* Wider layers go a row at a time. */
enum { MAX_BLOCK_INPUTS = 512 };

/* A block of rows, interleaved; or one row that started on an odd activation, which LDRD refuses.
 */
static uint32_t scratch[BLOCK_ROWS * MAX_BLOCK_INPUTS / 2 + 2];
_Static_assert(sizeof scratch >= DENSE_MAX_INPUTS * sizeof(int16_t), "a row fits");

SPECIALIZED uint32_t pair_at(const int16_t *values)
{
    uint32_t pair;
    memcpy(&pair, values, sizeof pair);
    return pair;
}

/* 4-bit weights are stored too high by a constant. This takes a pair's share of that off a sum. */
SPECIALIZED uint32_t take_offset(uint32_t sum, uint32_t pair)
{
    const uint32_t offsets = (uint16_t)-DENSE_NIBBLE_OFFSET * 0x10001U;
    return (uint32_t)__smlad((int16x2_t)pair, (int16x2_t)offsets, (int32_t)sum);
}

SPECIALIZED int16_t requantize(uint32_t sum, int32_t multiplier, bool relu)
{
    int32_t value;
    __asm__("smmulr %0, %1, %2" : "=r"(value) : "r"(sum), "r"(multiplier));
    if (relu) {
        __asm__("usat %0, %1, %0" : "+r"(value) : "I"(ACTIVATION_BITS - 1));
    } else {
        __asm__("ssat %0, %1, %0" : "+r"(value) : "I"(ACTIVATION_BITS));
    }
    return (int16_t)value;
}

SPECIALIZED uint32_t bias_of(const weights_t *matrix, size_t out)
{
    return matrix->bias != NULL ? (uint32_t)matrix->bias[out] : 0;
}

SPECIALIZED void run_block(const weights_t *weights, unsigned bits, const int16_t *values,
                           size_t stride, bool relu, int16_t *output)
{
    const weights_t matrix = *weights;
    const size_t padded = DENSE_PADDED((size_t)matrix.inputs);
    uint32_t starts[BLOCK_ROWS] = {0}, *to = scratch;
    for (const int16_t *from = values; from != values + padded; from += 2) {
#pragma GCC unroll 5
        for (size_t row = 0; row < BLOCK_ROWS; row++) {
            const uint32_t pair = *to++ = pair_at(&from[row * stride]);
            starts[row] = bits == 4 ? take_offset(starts[row], pair) : 0;
        }
    }
    const uint32_t *words = matrix.words;
    for (size_t out = 0; out < matrix.outputs; out++) {
        uint32_t sums[BLOCK_ROWS];
#pragma GCC unroll 5
        for (size_t row = 0; row < BLOCK_ROWS; row++) {
            sums[row] = bias_of(&matrix, out) + (bits == 4 ? starts[row] : 0);
        }
        const uint32_t *end = words + padded * bits / 32;
        add_block(bits, sums, scratch, words, end, padded & DENSE_GROUP);
        words = end;
        const int32_t multiplier = matrix.multipliers[out];
#pragma GCC unroll 5
        for (size_t row = 0; row < BLOCK_ROWS; row++) {
            output[row * matrix.outputs + out] = requantize(sums[row], multiplier, relu);
        }
    }
}

SPECIALIZED void run_row(const weights_t *weights, unsigned bits, const int16_t *values, bool relu,
                         int16_t *output)
{
    const weights_t matrix = *weights;
    const size_t padded = DENSE_PADDED((size_t)matrix.inputs), row_words = padded * bits / 32;
    if ((uintptr_t)values % sizeof(uint32_t) != 0) {
        for (size_t i = 0; i < padded / 2; i++) {
            scratch[i] = pair_at(&values[2 * i]);
        }
        values = (const int16_t *)scratch;
    }
    uint32_t start = 0;
    for (size_t in = 0; bits == 4 && in < padded; in += 2) {
        start = take_offset(start, pair_at(&values[in]));
    }
    const uint32_t *words = matrix.words;
    size_t out = 0;
    for (; out + 1 < matrix.outputs; out += 2, words += 2 * row_words) {
        uint32_t sums[] = {start + bias_of(&matrix, out), start + bias_of(&matrix, out + 1)};
        add_row(bits, sums, values, values + padded, words, words + row_words,
                padded & DENSE_GROUP);
        output[out] = requantize(sums[0], matrix.multipliers[out], relu);
        output[out + 1] = requantize(sums[1], matrix.multipliers[out + 1], relu);
    }
    if (out < matrix.outputs) {
        uint32_t sums[] = {start + bias_of(&matrix, out), 0};
        add_row(bits, sums, values, values + padded, words, words, padded & DENSE_GROUP);
        output[out] = requantize(sums[0], matrix.multipliers[out], relu);
    }
}

SPECIALIZED void run(const weights_t *weights, unsigned bits, dense_input_t input, bool relu,
                     int16_t *output)
{
    size_t row = 0;
    for (; weights->inputs <= MAX_BLOCK_INPUTS && row + BLOCK_ROWS <= input.rows;
         row += BLOCK_ROWS) {
        run_block(weights, bits, &input.values[row * input.stride], input.stride, relu,
                  &output[row * weights->outputs]);
    }
    for (; row < input.rows; row++) {
        run_row(weights, bits, &input.values[row * input.stride], relu,
                &output[row * weights->outputs]);
    }
}

void dense_simd(const weights_t *weights, dense_input_t input, bool relu, int16_t *output)
{
    if (weights->bits == 8) {
        run(weights, 8, input, relu, output);
    } else {
        run(weights, 4, input, relu, output);
    }
}

#endif
