#include "dense.h"
#include "fixed.h"

static int32_t weight_at(const uint32_t *words, size_t index, unsigned bits)
{
    static const uint8_t byte_shifts[4] = {0, 16, 8, 24};
    const unsigned nibble_shift = bits == 4 ? index & 4 : 0;
    const uint32_t field = words[index * bits / 32] >> (byte_shifts[index % 4] + nibble_shift);
    return (int32_t)(field << (32 - bits)) >> (32 - bits);
}

void dense_plain(const weights_t *weights, dense_input_t input, bool relu, int16_t *output)
{
    const size_t padded = DENSE_PADDED((size_t)weights->inputs);
    for (size_t row = 0; row < input.rows; row++) {
        const int16_t *values = input.values + row * input.stride;
        for (size_t out = 0; out < weights->outputs; out++) {
            int32_t sum = weights->bias != NULL ? weights->bias[out] : 0;
            /* Reads the padding as the SIMD form does, so that sanitizers check it too. */
            for (size_t in = 0; in < padded; in++) {
                sum += values[in] * weight_at(weights->words, out * padded + in, weights->bits);
            }
            const int64_t scaled = round_shift((int64_t)sum * weights->multipliers[out], 32);
            *output++ = (int16_t)saturate(relu ? larger(scaled, 0) : scaled, ACTIVATION_BITS);
        }
    }
}
