/* The live image: a running regression of the coefficients on the pulse, and on its rise.
 * host/pviring/imaging/regression.py is its twin, and gives the reasons. */
#pragma once

#include <stdbool.h>

#include "frame.h"

typedef struct {
    int32_t axis_q14[MODEL_RANK];
    int32_t rise_pattern_q14[MODEL_RANK];
    int32_t overlap_q14; /* The share of the pulse in its rise. */
    /* What each high-pass takes away. */
    int32_t fast_levels[MODEL_RANK];
    int32_t fast_rise_level, shown_level, shown_rise_level;
    /* Q16. A frame adds about 1 at most, and they hold 1,600 frames. */
    struct {
        int32_t by_pulse[MODEL_RANK], by_rise[MODEL_RANK];
        int32_t rise_energy, energy;
    } moments;
    int64_t usual_energy, block_energy;
    uint8_t fault_frames_left, jolt_frames_left;
    uint8_t block_frames, blocks_learned;
    bool had_fault, had_pulse;
} regression_t;

void regression_init(regression_t *regression);

/* Redraws the pulse's MODEL_RANK coefficients, in place. They are zero until the patterns are
 * known, and after a fault or a jolt until the filters have settled. */
void regression_push(regression_t *regression, int32_t *coefficients, bool faulty);
