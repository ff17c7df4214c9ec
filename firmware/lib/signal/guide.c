#include "guide.h"

#include "fixed.h"

enum { MIN_REACH_Q4 = 4 };

static anchor_t new_anchor(const trend_t *trend, const calibration_t *calibration)
{
    anchor_t anchor = {.cuff = calibration->cuff.pressure};
    const unsigned first = calibration->newest_matched;
    const int32_t count = (int32_t)calibration->matched;
    int32_t sums[DIGEST_SIZE] = {0};
    int64_t levels = 0;
    for (unsigned age = first; age < first + calibration->matched; age++) {
        for (unsigned i = 0; i < DIGEST_SIZE; i++) {
            sums[i] += trend->digests[age].values[i];
        }
        levels += trend->levels[age];
    }
    for (unsigned i = 0; i < DIGEST_SIZE; i++) {
        anchor.summary.values[i] = (int16_t)(sums[i] / count);
    }
    anchor.level = (int32_t)(levels / count);
    anchor.is_linked = trend->count >= (int32_t)first + count;
    return anchor;
}

void guide_restore(guide_t *guide, pressure_t cuff, const digest_t *summary)
{
    guide->anchor = (anchor_t){.cuff = cuff, .summary = *summary, .age_frames = MAX_AGE_FRAMES};
}

void guide_push(guide_t *guide, const calibration_t *calibration, bool is_new,
                const digest_t *digest, uint32_t frame)
{
    anchor_t *anchor = &guide->anchor;
    trend_push(&guide->trend, digest, frame);
    int64_t elapsed_frames = guide->trend.elapsed_frames;
    if (is_new) {
        *anchor = new_anchor(&guide->trend, calibration);
        elapsed_frames *= calibration->newest_matched > 0;
    }
    anchor->age_frames = (uint32_t)smaller(anchor->age_frames + elapsed_frames, MAX_AGE_FRAMES);
    anchor->is_linked &= elapsed_frames <= STALE_FRAMES;
}

pressure_t guide_pressure(const guide_t *guide, const int16_t *outputs, int16_t *bounds_q4)
{
    const pressure_t cuff = guide->anchor.cuff;
    const int32_t centres[] = {cuff.sbp_q4 + outputs[0], cuff.dbp_q4 + outputs[1]};
    for (unsigned i = 0; i < 4; i++) {
        const int64_t reach = larger(outputs[2 + i], MIN_REACH_Q4);
        bounds_q4[i] = (int16_t)larger(centres[i / 2] + (i % 2 ? reach : -reach), 0);
    }
    return (pressure_t){centres[0], centres[1]};
}
