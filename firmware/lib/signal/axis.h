/* Finds the mix of signals that carries the pulse, wherever the arteries lie in the ring: the
 * first principal component of their slopes, tracked by one power iteration a block. Front end 2
 * first sums the slopes over 0.2 s, which keeps most of a pulse and little of the noise. */
#pragma once

#include <stdbool.h>

#include "layout.h"

enum {
    SLOPE_FRAMES = 4,
    FEW_SIGNALS = 2, /* One channel gives no more, and they have no pattern to speak of. */
    /* Moments are the pulse's pattern, then the signed and the plain energy along the axis. */
    AXIS_SIGNED_ENERGY = MODEL_SIGNALS,
    AXIS_ENERGY,
    AXIS_MOMENTS,
};

typedef struct {
    int32_t axis_q14[MODEL_SIGNALS]; /* As used for the last frame. Systole is positive. */
    int32_t learned_q14[MODEL_SIGNALS];
    int32_t pulses[SLOPE_FRAMES][MODEL_SIGNALS];
    unsigned oldest;
    int32_t step[MODEL_SIGNALS], last_step[MODEL_SIGNALS]; /* Sums of slopes. */
    int32_t memory[AXIS_MOMENTS];
    int64_t usual_energy;
    unsigned blocks;
    struct {
        int64_t moments[AXIS_MOMENTS];
        int64_t energy;
        int64_t sums_energy;
        unsigned frames;
        bool spoiled;
    } block;
} axis_tracker_t;

void axis_tracker_init(axis_tracker_t *tracker, const signals_t *first);

/* Returns the pulse's slope along the axis, in microohm per SLOPE_FRAMES. Nothing is learned from
 * a block with a spoiled frame. */
int32_t axis_tracker_push(axis_tracker_t *tracker, const signals_t *signals, bool spoiled);
