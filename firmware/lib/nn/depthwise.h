/* A causal filter along the rows, for each column. */
#pragma once

#include "dense.h"

/* `weights` has an output for each column, and at most DENSE_GROUP inputs: the taps. The last tap
 * weighs the newest row, and rows before the first count as zero. Results are scaled as in
 * `dense`. */
void depthwise(const weights_t *weights, const int16_t *input, size_t rows, int16_t *output);
