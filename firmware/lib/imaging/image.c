#include "image.h"

#include "dense.h"
#include "fixed.h"
#include "image_data.h"

void image_expand(const int32_t *coefficients, image_t *image)
{
    int64_t lifted[MODEL_RANK];
    const int16_t *gain = mixing;
    for (unsigned i = 0; i < MODEL_RANK; i++) {
        lifted[i] = 0;
#pragma GCC unroll 4
        for (unsigned j = 0; j < MODEL_RANK; j++) {
            lifted[i] = multiply_add(lifted[i], *gain++, coefficients[j]);
        }
    }
    const unsigned exponent = excess_bits(lifted, MODEL_RANK, ACTIVATION_BITS - 1);
    int16_t narrow[DENSE_PADDED(MODEL_RANK)] = {0};
    for (unsigned i = 0; i < MODEL_RANK; i++) {
        narrow[i] = (int16_t)saturate(round_shift(lifted[i], exponent), ACTIVATION_BITS);
    }
    image->exponent = (int16_t)exponent;
    dense(&expansion, (dense_input_t){.values = narrow, .rows = 1}, false, image->pixels);
}

uint8_t image_basis_byte(uint32_t at)
{
    static const uint16_t sizes[] = {IMAGE_SIDE, MODEL_RANK};
    const struct {
        const void *data;
        uint32_t bytes;
    } parts[] = {
        {sizes, sizeof sizes},
        {expansion.multipliers, MODEL_PIXELS * sizeof *expansion.multipliers},
        {mixing, sizeof mixing},
    };
    for (unsigned i = 0; i < sizeof parts / sizeof *parts; i++) {
        if (at < parts[i].bytes) {
            return ((const uint8_t *)parts[i].data)[at];
        }
        at -= parts[i].bytes;
    }
    const uint32_t pixel = at / MODEL_RANK;
    return (uint8_t)dense_weight(&expansion, pixel * DENSE_PADDED(MODEL_RANK) + at % MODEL_RANK);
}
