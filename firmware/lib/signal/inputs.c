#include "inputs.h"

#include "fixed.h"

enum {
    INPUT_SHIFT = 9,
    GAIN_SHIFT = 24,
    TYPICAL_DURATION_Q8 = 40 * Q8,
    TYPICAL_PEAK_Q8 = 10 * Q8,
    TYPICAL_LOG2_HEIGHT = 15,
};

/* The groups in units of the beat's height. */
static const int32_t group_gains[GROUPS] = {4, 8, 16};

static int32_t peak_time_q8(const sampled_beat_t *beat)
{
    int32_t peak = 0;
    for (int32_t sample = 1; sample < BEAT_SAMPLES; sample++) {
        peak = beat->shape[sample] > beat->shape[peak] ? sample : peak;
    }
    return beat->span.duration_q8 * peak / (BEAT_SAMPLES - 1);
}

void beat_inputs(const sampled_beat_t *beat, int16_t *inputs)
{
    const int32_t gain = (int32_t)(((int64_t)1 << (INPUT_SHIFT + GAIN_SHIFT)) / beat->height_uohm);
    const int32_t summary[] = {
        (beat->span.duration_q8 - TYPICAL_DURATION_Q8) >> 3,
        (peak_time_q8(beat) - TYPICAL_PEAK_Q8) >> 2,
        log2_q9((uint64_t)beat->height_uohm) - (TYPICAL_LOG2_HEIGHT << INPUT_SHIFT),
    };
    for (int32_t sample = 0; sample < BEAT_SAMPLES; sample++) {
        for (group_kind_t group = GROUP_PULSE; group < GROUPS; group++) {
            int32_t row[GROUP_WIDTH];
            sampled_beat_row(beat, group, sample, row);
            for (unsigned i = 0; i < GROUP_WIDTH; i++) {
                const int32_t value = row[i] * group_gains[group];
                const int64_t scaled = round_shift((int64_t)value * gain, GAIN_SHIFT);
                *inputs++ = (int16_t)saturate(scaled, ACTIVATION_BITS);
            }
        }
        for (unsigned i = 0; i < sizeof summary / sizeof *summary; i++) {
            *inputs++ = (int16_t)saturate(summary[i], ACTIVATION_BITS);
        }
    }
}
