#include "upstrokes.h"

#include "fixed.h"

enum {
    /* Correlations of an upstroke with the running template. Noise averages up to 0.85. */
    MIN_LIKENESS_Q14 = 13107,     /* 0.80 */
    MIN_STEADINESS_Q14 = 15073,   /* 0.92 */
    FIRST_STEADINESS_Q14 = 13107, /* 0.80 */
    LEAST_COUNTED_Q14 = 8192,     /* 0.50: one odd beat costs no more than this. */
    MAX_HEIGHT_RATIO = 3,
};

static void unit_rise(const sampled_beat_t *beat, int32_t *rise_q14)
{
    int64_t rise[MIN_BEAT_FRAMES];
    int32_t sum = 0;
    for (int32_t frame = 0; frame < MIN_BEAT_FRAMES; frame++) {
        const int32_t place_q8 = frame * Q8 * Q8 * (BEAT_SAMPLES - 1) / beat->span.duration_q8;
        const int32_t *around = &beat->shape[place_q8 / Q8];
        rise[frame] = around[0] + ((int64_t)(around[1] - around[0]) * (place_q8 % Q8) >> 8);
        sum += (int32_t)rise[frame];
    }
    for (unsigned frame = 0; frame < MIN_BEAT_FRAMES; frame++) {
        rise[frame] -= sum / MIN_BEAT_FRAMES;
    }
    unit_vector(rise, MIN_BEAT_FRAMES, rise_q14);
}

void upstrokes_init(upstrokes_t *upstrokes)
{
    *upstrokes = (upstrokes_t){.steadiness_q14 = FIRST_STEADINESS_Q14};
}

bool upstrokes_vouch(upstrokes_t *upstrokes, const sampled_beat_t *beat)
{
    const int32_t height = beat->height_uohm;
    int32_t rise_q14[MIN_BEAT_FRAMES], expected_q14[MIN_BEAT_FRAMES];
    unit_rise(beat, rise_q14);
    if (upstrokes->usual_height_uohm == 0) {
        for (unsigned i = 0; i < MIN_BEAT_FRAMES; i++) {
            upstrokes->template_q14[i] = rise_q14[i];
        }
        upstrokes->usual_height_uohm = height;
    }
    unit_vector(upstrokes->template_q14, MIN_BEAT_FRAMES, expected_q14);
    const int64_t likeness = component(rise_q14, expected_q14, MIN_BEAT_FRAMES);
    const int32_t usual = upstrokes->usual_height_uohm;
    upstrokes->steadiness_q14 +=
        (int32_t)(larger(likeness, LEAST_COUNTED_Q14) - upstrokes->steadiness_q14) >> 4;
    for (unsigned i = 0; i < MIN_BEAT_FRAMES; i++) {
        upstrokes->template_q14[i] += (rise_q14[i] - upstrokes->template_q14[i]) >> 3;
    }
    upstrokes->usual_height_uohm +=
        (int32_t)(smaller(height, MAX_HEIGHT_RATIO * usual) - usual) >> 3;
    return usual < MAX_HEIGHT_RATIO * height && height < MAX_HEIGHT_RATIO * usual &&
           likeness >= MIN_LIKENESS_Q14 && upstrokes->steadiness_q14 >= MIN_STEADINESS_Q14;
}
