/* The second factor of the reconstruction matrix: coefficients to pixels. */
#pragma once

#include <stdint.h>

#include "model_config.h"

/* Changes span microohms to ohms, so a pixel's value is its integer times 2 to the `exponent`.
 * The pixels are those inside the finger, row by row from the top. */
typedef struct {
    int16_t exponent;
    int16_t pixels[MODEL_PIXELS];
} image_t;

/* From MODEL_RANK coefficients in microohm. */
void image_expand(const int32_t *coefficients, image_t *image);

enum {
    IMAGE_SIDE = 40,
    IMAGE_BASIS_BYTES = 4 + 4 * MODEL_PIXELS + (2 * MODEL_RANK + MODEL_PIXELS) * MODEL_RANK,
};

/* The same matrix for a phone, in the form that docs/protocol.md gives. */
uint8_t image_basis_byte(uint32_t at);
