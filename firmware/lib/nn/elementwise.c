#include "elementwise.h"

#include "curves.h"
#include "fixed.h"

enum { SILU_SHIFT = 12 };

void add(const int16_t *first, const int16_t *second, size_t count, int16_t *output)
{
    for (size_t i = 0; i < count; i++) {
        output[i] = (int16_t)saturate(first[i] + second[i], ACTIVATION_BITS);
    }
}

void multiply(const int16_t *first, const int16_t *second, size_t count, int32_t multiplier,
              int16_t *output)
{
    for (size_t i = 0; i < count; i++) {
        const int32_t product = first[i] * second[i];
        const int32_t scaled = (int32_t)round_shift((int64_t)product * multiplier, 32);
        output[i] = (int16_t)saturate(scaled, ACTIVATION_BITS);
    }
}

void silu(const int16_t *input, size_t count, int32_t multiplier, int16_t *output)
{
    for (size_t i = 0; i < count; i++) {
        const int32_t x_q12 = narrow(input[i] * multiplier, SILU_SHIFT);
        output[i] = (int16_t)narrow(input[i] * sigmoid_q15(x_q12), 15);
    }
}
