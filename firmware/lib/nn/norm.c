#include "norm.h"

#include "fixed.h"

enum { OUTPUT_SHIFT = 9 };

void norm(const int16_t *input, size_t width, int32_t epsilon, int16_t *output_q9)
{
    int32_t sum = 0;
    int64_t squares = 0;
    for (size_t i = 0; i < width; i++) {
        sum += input[i];
        squares += input[i] * input[i];
    }
    const int64_t variance = squares * (int32_t)width - (int64_t)sum * sum + epsilon;
    const int64_t gain = ((int64_t)1 << (32 + OUTPUT_SHIFT)) / square_root((uint64_t)variance);
    for (size_t i = 0; i < width; i++) {
        const int32_t deviation = input[i] * (int32_t)width - sum;
        output_q9[i] = (int16_t)saturate(round_shift(deviation * gain, 32), ACTIVATION_BITS);
    }
}
