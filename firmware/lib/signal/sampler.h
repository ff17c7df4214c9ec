/* Keeps the recent signals, and resamples a beat to 50 points. */
#pragma once

#include "axis.h"
#include "beats.h"

enum {
    BEAT_SAMPLES = 50,
    MIN_BEAT_FRAMES = 13,
    MAX_BEAT_FRAMES = 112,
    DRIFT_STEP_FRAMES = 16,
    SAMPLER_FRAMES = MAX_BEAT_FRAMES + BEAT_CONFIRM_FRAMES + BEAT_MAX_RISE_FRAMES +
        SLOPE_FRAMES / 2 + 2 * DRIFT_STEP_FRAMES + 2,
    /* The value along the pulse axis, then each signal's. */
    GROUP_WIDTH = 1 + MODEL_SIGNALS,
};

typedef enum { GROUP_PULSE, GROUP_DRIFT_SLOPE, GROUP_DRIFT_CURVATURE, GROUPS } group_kind_t;

typedef struct {
    signals_t history[SAMPLER_FRAMES];
    unsigned newest;
} sampler_t;

/* A view of a beat in the sampler, valid until the next frame. Its rows are worked out on demand,
 * as storing them would take 12 KB. */
typedef struct {
    const sampler_t *sampler;
    const int32_t *axis_q14;
    beat_span_t span;
    int32_t mean_pulse[MODEL_SIGNALS];
    /* The pulse along the axis, less the line that joins its ends. */
    int32_t shape[BEAT_SAMPLES];
    int32_t height_uohm;
} sampled_beat_t;

void sampler_init(sampler_t *sampler, const signals_t *first);

void sampler_push(sampler_t *sampler, const signals_t *signals);

/* `span` must last at most MAX_BEAT_FRAMES. */
void sample_beat(const sampler_t *sampler, beat_span_t span, const int32_t *axis_q14,
                 sampled_beat_t *beat);

/* Fills GROUP_WIDTH values in microohm, which saturate at 24 bits. The pulse is less its mean. */
void sampled_beat_row(const sampled_beat_t *beat, group_kind_t group, int32_t sample, int32_t *row);

/* `value`, less the line from `first` to `last` at that sample. All fit 24 bits. */
static inline int32_t detrend(int32_t value, int32_t first, int32_t last, int32_t sample)
{
    return value - first - (last - first) * sample / (BEAT_SAMPLES - 1);
}
