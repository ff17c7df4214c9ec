/* Layers that treat each activation alone. */
#pragma once

#include <stddef.h>
#include <stdint.h>

/* Both inputs and the output have one scale. */
void add(const int16_t *first, const int16_t *second, size_t count, int16_t *output);

/* `multiplier` (Q32) takes a product to the output's scale. */
void multiply(const int16_t *first, const int16_t *second, size_t count, int32_t multiplier,
              int16_t *output);

/* Keeps the scale. `multiplier` is that scale in Q24, at most 2^18. */
void silu(const int16_t *input, size_t count, int32_t multiplier, int16_t *output);
