#include "filter.h"

#include "fixed.h"

enum { PULSE_BITS = 24, TAP_SHIFT = 10, SPAN = 2 * FILTER_DRIFT_FRAMES, MEAN_SHIFT = 12 };
_Static_assert(1 << MEAN_SHIFT == FILTER_DRIFT_FRAMES * FILTER_DRIFT_FRAMES, "drift's gain is 1");

/* Q10. A Kaiser-windowed sinc: -3 dB at 5 Hz. */
static const int32_t taps[FILTER_TAPS] = {-16, -5, 47, 135, 222, 258, 222, 135, 47, -5, -16};

static int32_t low_pass(int32_t *raw, int32_t sample)
{
    int64_t sum = (int64_t)taps[0] * sample;
    for (unsigned age = FILTER_TAPS - 1; age > 0; age--) {
        raw[age] = raw[age - 1];
        sum += (int64_t)taps[age] * raw[age];
    }
    raw[0] = sample;
    return saturate(round_shift(sum, TAP_SHIFT), 32);
}

void filter_init(filter_t *filter, const frame_t *first)
{
    filter->oldest = 0;
    for (unsigned i = 0; i < MODEL_FRAME_VALUES; i++) {
        filter_lane_t *lane = &filter->lanes[i];
        for (unsigned age = 0; age < FILTER_TAPS; age++) {
            lane->raw[age] = first->uohm[i];
        }
        for (unsigned slot = 0; slot < SPAN; slot++) {
            lane->low[slot] = first->uohm[i];
        }
        lane->sum = (int64_t)first->uohm[i] * (1 << MEAN_SHIFT);
        lane->rise = 0;
    }
}

void filter_push(filter_t *filter, const frame_t *frame, filtered_t *filtered)
{
    const unsigned oldest = filter->oldest;
    const unsigned middle = (oldest + FILTER_DRIFT_FRAMES) % SPAN;
    for (unsigned i = 0; i < MODEL_FRAME_VALUES; i++) {
        filter_lane_t *lane = &filter->lanes[i];
        const int64_t low = low_pass(lane->raw, frame->uohm[i]);
        /* A triangular window's second difference has three terms. Integers make this exact. */
        lane->rise += low - 2 * (int64_t)lane->low[middle] + lane->low[oldest];
        lane->sum += lane->rise;
        lane->low[oldest] = (int32_t)low;
        filtered->drift_uohm[i] = (int32_t)(lane->sum >> MEAN_SHIFT);
        filtered->pulse_uohm[i] = saturate(low - filtered->drift_uohm[i], PULSE_BITS);
    }
    filter->oldest = (oldest + 1) % SPAN;
}
