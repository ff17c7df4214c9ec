/* Layer normalization, without gain or bias. */
#pragma once

#include <stddef.h>
#include <stdint.h>

/* Gives one row of at most 512 values zero mean and unit variance. Deviations are kept multiplied
 * by `width`, which makes the mean exact; `epsilon` is positive, in the square of that unit. */
void norm(const int16_t *input, size_t width, int32_t epsilon, int16_t *output_q9);
