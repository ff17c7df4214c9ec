#include "sampler.h"

#include "fixed.h"

enum { SAMPLE_BITS = 24 };

/* A moment between two frames. */
typedef struct {
    const signals_t *newer;
    const signals_t *older;
    int32_t fraction_q8;
} moment_t;

static moment_t moment_of(const sampled_beat_t *beat, int32_t sample, unsigned lag_frames)
{
    const int32_t age_q8 = beat->span.end_age_q8 + beat->span.duration_q8 *
                                                       (BEAT_SAMPLES - 1 - sample) /
                                                       (BEAT_SAMPLES - 1);
    const unsigned slot =
        beat->sampler->newest + SAMPLER_FRAMES - (unsigned)(age_q8 / Q8) - lag_frames;
    const signals_t *history = beat->sampler->history;
    return (moment_t){&history[slot % SAMPLER_FRAMES], &history[(slot - 1) % SAMPLER_FRAMES],
                      age_q8 % Q8};
}

static int64_t between(int32_t newer, int32_t older, int32_t fraction_q8)
{
    return ((int64_t)newer * (Q8 - fraction_q8) + (int64_t)older * fraction_q8) >> 8;
}

static int64_t pulse_at(moment_t moment, unsigned signal)
{
    return between(moment.newer->pulse[signal], moment.older->pulse[signal], moment.fraction_q8);
}

static int64_t drift_at(moment_t moment, unsigned signal)
{
    return between(moment.newer->drift[signal], moment.older->drift[signal], moment.fraction_q8);
}

void sampler_init(sampler_t *sampler, const signals_t *first)
{
    for (unsigned slot = 0; slot < SAMPLER_FRAMES; slot++) {
        sampler->history[slot] = *first;
    }
    sampler->newest = 0;
}

void sampler_push(sampler_t *sampler, const signals_t *signals)
{
    sampler->newest = (sampler->newest + 1) % SAMPLER_FRAMES;
    sampler->history[sampler->newest] = *signals;
}

void sampled_beat_row(const sampled_beat_t *beat, group_kind_t group, int32_t sample, int32_t *row)
{
    const moment_t now = moment_of(beat, sample, 0);
    const moment_t before = moment_of(beat, sample, DRIFT_STEP_FRAMES);
    const moment_t earlier = moment_of(beat, sample, 2 * DRIFT_STEP_FRAMES);
    for (unsigned i = 0; i < MODEL_SIGNALS; i++) {
        int64_t value;
        if (group == GROUP_PULSE) {
            value = pulse_at(now, i) - beat->mean_pulse[i];
        } else {
            value = drift_at(now, i) - drift_at(before, i);
            if (group == GROUP_DRIFT_CURVATURE) {
                value -= drift_at(before, i) - drift_at(earlier, i);
            }
            value *= 1 << DRIFT_SHIFT;
        }
        row[1 + i] = saturate(value, SAMPLE_BITS);
    }
    row[0] = saturate(component(&row[1], beat->axis_q14, MODEL_SIGNALS), SAMPLE_BITS);
}

static void measure_mean_pulse(sampled_beat_t *beat)
{
    int64_t sums[MODEL_SIGNALS] = {0};
    for (int32_t sample = 0; sample < BEAT_SAMPLES; sample++) {
        const moment_t moment = moment_of(beat, sample, 0);
        for (unsigned i = 0; i < MODEL_SIGNALS; i++) {
            sums[i] += pulse_at(moment, i);
        }
    }
    for (unsigned i = 0; i < MODEL_SIGNALS; i++) {
        beat->mean_pulse[i] = (int32_t)(sums[i] / BEAT_SAMPLES);
    }
}

void sample_beat(const sampler_t *sampler, beat_span_t span, const int32_t *axis_q14,
                 sampled_beat_t *beat)
{
    *beat = (sampled_beat_t){.sampler = sampler, .axis_q14 = axis_q14, .span = span};
    measure_mean_pulse(beat);
    for (int32_t sample = 0; sample < BEAT_SAMPLES; sample++) {
        int32_t row[GROUP_WIDTH];
        sampled_beat_row(beat, GROUP_PULSE, sample, row);
        beat->shape[sample] = row[0];
    }

    const int32_t first = beat->shape[0];
    const int32_t last = beat->shape[BEAT_SAMPLES - 1];
    int64_t top = 0;
    int64_t bottom = 0;
    for (int32_t sample = 0; sample < BEAT_SAMPLES; sample++) {
        beat->shape[sample] = detrend(beat->shape[sample], first, last, sample);
        top = larger(top, beat->shape[sample]);
        bottom = smaller(bottom, beat->shape[sample]);
    }
    beat->height_uohm = (int32_t)(top - bottom);
}
