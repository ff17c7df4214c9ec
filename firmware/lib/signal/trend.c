#include "trend.h"

#include <string.h>

#include "fixed.h"

enum {
    USUAL = 1, /* The average from which a beat sways. */
    MOMENT_BEATS = 32,
    MAX_COUNT = 64,
    MAX_STEP_FRAMES = 96, /* For no longer does a beat's slope say how the level moved. */
    LEAK_SHIFT = 12,
    LEVEL_BITS = 31,
    SWAY_GAIN = 32,
    VARIANCES = 3,
    LEAST_VARIANCE = 16,
    TYPICAL_LOG_GAP = 2725,
    TYPICAL_LOG_COUNT = 6 * 512,
};

static const int32_t averaged_beats[TREND_AVERAGES] = {3, 12, 48};
/* Of the sways of level, size, duration and the duration before: variances, then covariances. */
static const uint8_t firsts[TREND_MOMENTS] = {0, 1, 2, 0, 0, 1, 0, 1};
static const uint8_t seconds[TREND_MOMENTS] = {0, 1, 2, 1, 2, 2, 3, 3};
static const int16_t typical_log_variances[VARIANCES] = {16 * 512, 12 * 512, 14 * 512};

static void average(int32_t *mean, int32_t value, int32_t count, int32_t most)
{
    *mean += (value - *mean) / (count < most ? count : most);
}

static int32_t sway(const trend_t *trend, int32_t age, unsigned place)
{
    const int32_t usual = trend_view(trend, TREND_LAST_BEATS + USUAL, place);
    return saturate(trend_view(trend, age, place) - usual, ACTIVATION_BITS);
}

int32_t in_pulses(int32_t level, int32_t log_size, int32_t gain)
{
    const int32_t size = exp2_q9(saturate(log_size, ACTIVATION_BITS));
    return saturate((int64_t)level * gain / size, ACTIVATION_BITS);
}

int32_t trend_view(const trend_t *trend, int32_t view, unsigned place)
{
    if (view >= TREND_LAST_BEATS) {
        return trend->averages_q8[view - TREND_LAST_BEATS][place] >> 8;
    }
    return trend->digests[view < trend->count ? view : trend->count - 1].values[place];
}

void trend_push(trend_t *trend, const digest_t *digest, uint32_t frame)
{
    trend->elapsed_frames = trend->count == 0 ? UINT32_MAX : frame - trend->last_frame;
    trend->last_frame = frame;
    const bool goes_on = trend->elapsed_frames <= STALE_FRAMES;
    const int32_t count = trend->count = (int32_t)smaller(trend->count * goes_on + 1, MAX_COUNT);
    memmove(&trend->digests[1], trend->digests, sizeof trend->digests - sizeof *trend->digests);
    memmove(&trend->levels[1], trend->levels, sizeof trend->levels - sizeof *trend->levels);
    trend->digests[0] = *digest;
    for (unsigned i = 0; i < TREND_AVERAGES; i++) {
        for (unsigned place = 0; place < DIGEST_SIZE; place++) {
            average(&trend->averages_q8[i][place], digest->values[place] * 256, count,
                    averaged_beats[i]);
        }
    }

    const int64_t frames = smaller(trend->elapsed_frames, MAX_STEP_FRAMES);
    const int32_t size = exp2_q9(digest->values[DIGEST_LOG_SIZE]);
    const int64_t rise = frames * digest->values[DIGEST_DRIFT_SLOPE] * size >> 12;
    const int64_t moved = trend->levels[0] + rise - (trend->levels[0] >> LEAK_SHIFT);
    const int32_t level = goes_on ? saturate(moved, LEVEL_BITS) : 0;
    trend->levels[0] = level;
    average(&trend->usual_level, level, count, averaged_beats[USUAL]);
    const int32_t usual_size = trend_view(trend, TREND_LAST_BEATS + USUAL, DIGEST_LOG_SIZE);
    const int32_t sways[] = {
        in_pulses(level - trend->usual_level, usual_size, SWAY_GAIN),
        sway(trend, 0, DIGEST_LOG_SIZE),
        sway(trend, 0, DIGEST_DURATION),
        sway(trend, 1, DIGEST_DURATION),
    };
    for (unsigned i = 0; i < TREND_MOMENTS; i++) {
        average(&trend->moments[i], sways[firsts[i]] * sways[seconds[i]], count, MOMENT_BEATS);
    }
}

void trend_traits(const trend_t *trend, int16_t *traits)
{
    uint64_t variances[VARIANCES + 1];
    for (unsigned i = 0; i < VARIANCES; i++) {
        variances[i] = (uint64_t)trend->moments[i] + LEAST_VARIANCE;
        *traits++ = (int16_t)((log2_q9(variances[i]) - typical_log_variances[i]) >> 1);
    }
    variances[VARIANCES] = variances[VARIANCES - 1];
    for (unsigned i = VARIANCES; i < TREND_MOMENTS; i++) {
        const uint32_t both = square_root(variances[firsts[i]] * variances[seconds[i]]);
        *traits++ = (int16_t)saturate((int64_t)trend->moments[i] * 1024 / both, ACTIVATION_BITS);
    }
    const int64_t gap_frames = larger(smaller(trend->elapsed_frames, STALE_FRAMES), 1);
    *traits++ = (int16_t)(log2_q9((uint64_t)gap_frames) - TYPICAL_LOG_GAP);
    *traits = (int16_t)((log2_q9((uint64_t)trend->count) - TYPICAL_LOG_COUNT) >> 1);
}
