/* Mamba's selective scan: h = 2^-(step * rate) * h + step * B * x, and y = C . h + skip * x. */
#pragma once

#include <stddef.h>
#include <stdint.h>

enum { SCAN_MAX_STATES = 16 };

typedef struct {
    const uint16_t *rates_q8; /* For each column, a rate for each state. */
    const int32_t *skips_q16; /* For each column, to the output's scale; below 2^30 in size. */
    int32_t multiplier;       /* Q32, from C . h / 2^16 to the output's scale. */
    uint16_t columns;
    uint16_t states;
} scan_t;

typedef struct {
    const int16_t *x;
    const int16_t *steps_q8;  /* Shaped as `x`, and before their softplus. */
    const int16_t *selection; /* Each row has B, then C. */
    size_t rows;
} scan_input_t;

/* The state starts at zero, and saturates at 32 bits. */
void scan(const scan_t *layer, scan_input_t input, int16_t *output);
