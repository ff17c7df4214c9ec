#include "dense.h"
#include "fixed.h"

void dense_plain(const weights_t *weights, dense_input_t input, bool relu, int16_t *output)
{
    const size_t padded = DENSE_PADDED((size_t)weights->inputs);
    for (size_t row = 0; row < input.rows; row++) {
        const int16_t *values = input.values + row * input.stride;
        for (size_t out = 0; out < weights->outputs; out++) {
            int32_t sum = weights->bias != NULL ? weights->bias[out] : 0;
            /* Reads the padding as the SIMD form does, so that sanitizers check it too. */
            for (size_t in = 0; in < padded; in++) {
                sum += values[in] * dense_weight(weights, out * padded + in);
            }
            const int64_t scaled = round_shift((int64_t)sum * weights->multipliers[out], 32);
            *output++ = (int16_t)saturate(relu ? larger(scaled, 0) : scaled, ACTIVATION_BITS);
        }
    }
}
