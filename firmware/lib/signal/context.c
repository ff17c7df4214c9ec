#include "context.h"

#include "fixed.h"

enum { YOUNGEST_FRAMES = 256, TYPICAL_LOG_AGE = 12 * 512, LEVEL_GAIN = 8, ONE = 512 };

void beat_context(const trend_t *trend, const anchor_t *anchor, int16_t *context)
{
    const int16_t *summary = anchor->summary.values;
    for (int32_t view = 0; view < TREND_VIEWS; view++) {
        for (unsigned i = 0; i < DIGEST_SIZE; i++) {
            *context++ =
                (int16_t)saturate(trend_view(trend, view, i) - summary[i], ACTIVATION_BITS);
        }
    }
    for (unsigned i = 0; i < DIGEST_SIZE; i++) {
        *context++ = (int16_t)saturate(summary[i], ACTIVATION_BITS);
    }
    digest_pressure(anchor->cuff, context);
    trend_traits(trend, &context[2]);
    context += 2 + TREND_TRAITS;

    const bool is_linked = anchor->is_linked && anchor->age_frames < MAX_AGE_FRAMES;
    const int32_t rise =
        in_pulses(trend->levels[0] - anchor->level, summary[DIGEST_LOG_SIZE], LEVEL_GAIN);
    *context++ = (int16_t)((log2_q9(anchor->age_frames + YOUNGEST_FRAMES) - TYPICAL_LOG_AGE) >> 1);
    *context++ = (int16_t)(is_linked ? rise : 0);
    *context = is_linked ? 0 : ONE;
}
