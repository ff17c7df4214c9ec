/* The dense kernel on SMLAD, which multiplies and adds two pairs of 16-bit lanes at once. */
#include "dense.h"

#if defined(__ARM_FEATURE_DSP)

#include <arm_acle.h>
#include <string.h>

#include "fixed.h"

/* Callers pass constants for `bits` and `rows`, and each combination gets its own loop. */
#define SPECIALIZED static inline __attribute__((always_inline))

/* Rows that share each unpacked weight. More would spill registers. */
enum { BLOCK_ROWS = 4 };

/* Convolution windows can start on an odd activation. LDR allows that; LDRD does not. */
SPECIALIZED int16x2_t pair_at(const int16_t *values)
{
    int16x2_t pair;
    memcpy(&pair, values, sizeof pair);
    return pair;
}

SPECIALIZED int16x2_t odd_bytes(uint32_t word)
{
    int16x2_t pair;
    __asm__("sxtb16 %0, %1, ror #8" : "=r"(pair) : "r"(word));
    return pair;
}

SPECIALIZED int16_t requantize(int32_t sum, int32_t multiplier, bool relu)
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

SPECIALIZED void add_four(int32_t *sums, size_t rows, const int16_t *values, size_t stride,
                          uint32_t word)
{
    const int16x2_t first = __sxtb16((int8x4_t)word);
    const int16x2_t second = odd_bytes(word);
#pragma GCC unroll 4
    for (size_t row = 0; row < rows; row++) {
        sums[row] = __smlad(first, pair_at(&values[row * stride]), sums[row]);
        sums[row] = __smlad(second, pair_at(&values[row * stride + 2]), sums[row]);
    }
}

SPECIALIZED void run_block(const weights_t *weights, unsigned bits, dense_input_t block, bool relu,
                           int16_t *output)
{
    const weights_t matrix = *weights;
    const uint32_t *words = matrix.words;
    const int16_t *end = block.values + DENSE_PADDED(matrix.inputs);
    for (size_t out = 0; out < matrix.outputs; out++) {
        int32_t sums[BLOCK_ROWS] = {0};
        const int16_t *values = block.values;
        do {
            if (bits == 8) {
                add_four(sums, block.rows, values, block.stride, *words++);
                add_four(sums, block.rows, values + 4, block.stride, *words++);
            } else {
                /* A nibble in the top of its byte keeps its sign, at 16 times its size. */
                const uint32_t word = *words++;
                add_four(sums, block.rows, values, block.stride, word << 4 & 0xF0F0F0F0);
                add_four(sums, block.rows, values + 4, block.stride, word & 0xF0F0F0F0);
            }
            values += DENSE_GROUP;
        } while (values != end);

        const int32_t bias = matrix.bias != NULL ? matrix.bias[out] : 0;
        const int32_t multiplier = matrix.multipliers[out];
#pragma GCC unroll 4
        for (size_t row = 0; row < block.rows; row++) {
            const int32_t sum = bias + (bits == 8 ? sums[row] : sums[row] >> 4);
            output[row * matrix.outputs + out] = requantize(sum, multiplier, relu);
        }
    }
}

SPECIALIZED void run(const weights_t *weights, unsigned bits, dense_input_t input, bool relu,
                     int16_t *output)
{
    size_t row = 0;
    for (; row + BLOCK_ROWS <= input.rows; row += BLOCK_ROWS) {
        const dense_input_t block = {&input.values[row * input.stride], BLOCK_ROWS, input.stride};
        run_block(weights, bits, block, relu, &output[row * weights->outputs]);
    }
    for (; row < input.rows; row++) {
        const dense_input_t block = {&input.values[row * input.stride], 1, 0};
        run_block(weights, bits, block, relu, &output[row * weights->outputs]);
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
