/* Low-pass filtering, and the split into pulse and drift. */
#pragma once

#include "frame.h"

enum {
    FILTER_TAPS = 11,
    /* Drift is two running means of this length in series. */
    FILTER_DRIFT_FRAMES = 64,
    /* Both filters are FIR: a disturbance of any size is gone after this long. */
    FILTER_SETTLING_FRAMES = FILTER_TAPS + 2 * FILTER_DRIFT_FRAMES,
};

typedef struct {
    int32_t pulse_uohm[MODEL_FRAME_VALUES]; /* Saturates at 24 bits. */
    int32_t drift_uohm[MODEL_FRAME_VALUES];
} filtered_t;

typedef struct {
    int32_t raw[FILTER_TAPS]; /* Newest first. */
    int32_t low[2 * FILTER_DRIFT_FRAMES];
    int64_t sum;  /* Of the last running sums of `low`. */
    int64_t rise; /* Of `sum`, on the last frame. */
} filter_lane_t;

typedef struct {
    filter_lane_t lanes[MODEL_FRAME_VALUES];
    unsigned oldest;
} filter_t;

/* Starts as if `first` had always been the input. */
void filter_init(filter_t *filter, const frame_t *first);

void filter_push(filter_t *filter, const frame_t *frame, filtered_t *filtered);
