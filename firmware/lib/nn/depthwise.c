#include "depthwise.h"

#include "fixed.h"

void depthwise(const weights_t *weights, const int16_t *input, size_t rows, int16_t *output)
{
    const size_t columns = weights->outputs;
    const size_t taps = weights->inputs;
    for (size_t column = 0; column < columns; column++) {
        int32_t by_age[DENSE_GROUP];
        for (size_t age = 0; age < taps; age++) {
            by_age[age] = dense_weight(weights, column * DENSE_GROUP + taps - 1 - age);
        }
        const int32_t bias = weights->bias != NULL ? weights->bias[column] : 0;
        const int32_t multiplier = weights->multipliers[column];
        for (size_t row = 0; row < rows; row++) {
            int32_t sum = bias;
            for (size_t age = 0; age < taps && age <= row; age++) {
                sum += by_age[age] * input[(row - age) * columns + column];
            }
            const int32_t scaled = (int32_t)round_shift((int64_t)sum * multiplier, 32);
            output[row * columns + column] = (int16_t)saturate(scaled, ACTIVATION_BITS);
        }
    }
}
