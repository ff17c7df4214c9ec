#include "beats.h"

#include <string.h>

#include "axis.h"
#include "fixed.h"

enum {
    WINDOW_FRAMES = 112, /* Holds an upstroke even at 30 beats/min. */
    DICROTIC_FRAMES = 22,
    FIRST_INTERVAL_FRAMES = 40,
    WARM_UP_FRAMES = 50,
    MIN_SLOPE_UOHM = 16, /* Above rounding error, on a signal with no noise. */
    MAX_DURATION_Q8 = 1 << 30,
    MAX_ECHO_Q8 = 152,      /* More would drag a beat's foot towards where the last ones fell. */
    MAX_ECHO_IN_NOISES = 4, /* Or a jolt would come back for many beats. */
};

static int32_t slope_at(const beat_detector_t *detector, int32_t age)
{
    return detector->slopes[(uint8_t)(detector->newest - age)];
}

static int32_t steepest(const beat_detector_t *detector, int32_t first_age, int32_t count)
{
    int32_t most = INT32_MIN;
    for (int32_t age = first_age; age < first_age + count; age++) {
        const int32_t slope = slope_at(detector, age);
        most = slope > most ? slope : most;
    }
    return most;
}

/* Whether the slope has been clearly negative since the last upstroke. */
static bool has_fallen(const beat_detector_t *detector, int64_t usual)
{
    if (detector->since_upstroke >= WINDOW_FRAMES) {
        return true;
    }
    for (int32_t age = 0; age < detector->since_upstroke; age++) {
        if (-8 * (int64_t)slope_at(detector, BEAT_CONFIRM_FRAMES + age) >= usual) {
            return true;
        }
    }
    return false;
}

/* The second longest: false beats shorten intervals, and must not make the next look due. */
static int32_t expected_interval(const beat_detector_t *detector)
{
    int32_t sorted[BEAT_INTERVALS] = {0};
    for (unsigned count = 0; count < BEAT_INTERVALS; count++) {
        unsigned slot = count;
        for (; slot > 0 && sorted[slot - 1] > detector->intervals[count]; slot--) {
            sorted[slot] = sorted[slot - 1];
        }
        sorted[slot] = detector->intervals[count];
    }
    return sorted[BEAT_INTERVALS - 2];
}

static bool is_upstroke(const beat_detector_t *detector, int64_t peak, int64_t noise_uohm,
                        int32_t period)
{
    if (detector->frames < WARM_UP_FRAMES || peak < MIN_SLOPE_UOHM ||
        peak < steepest(detector, 0, BEAT_CONFIRM_FRAMES) ||
        peak <= steepest(detector, BEAT_CONFIRM_FRAMES + 1, BEAT_CONFIRM_FRAMES)) {
        return false;
    }
    /* The lower of two windows' maxima: one jolt does not hide the beats that follow it. */
    int64_t usual = steepest(detector, 0, WINDOW_FRAMES);
    if (detector->frames >= 2 * WINDOW_FRAMES) {
        usual = smaller(usual, steepest(detector, WINDOW_FRAMES, WINDOW_FRAMES));
    }
    /* A slow upstroke can have two steep parts. Between two beats, the pulse falls. */
    if (!has_fallen(detector, usual)) {
        return false;
    }
    const int32_t expected = period != 0 ? period : expected_interval(detector);
    const bool is_early = 4 * detector->since_upstroke < 3 * expected;
    /* A dicrotic wave is a second, smaller rise soon after a beat. */
    if (detector->since_upstroke < DICROTIC_FRAMES &&
        4 * peak < (is_early ? 3 : 2) * (int64_t)detector->last_peak) {
        return false;
    }
    /* A rise that is small, or faint against the noise, counts only when a beat is due. */
    const bool is_large = 2 * peak >= usual;
    const bool is_clear = peak >= 2 * noise_uohm;
    if (is_early) {
        return is_large && is_clear;
    }
    if (period != 0) {
        return is_large || (8 * detector->since_upstroke >= 7 * period && 8 * peak >= 3 * usual);
    }
    return (is_large && 4 * peak >= 5 * noise_uohm) || (is_clear && 8 * peak >= 3 * usual);
}

/* Averages the newest slope with those a period before: the more, the noisier. */
static void add_echo(beat_detector_t *detector, int32_t noise_uohm, cadence_t cadence)
{
    const int64_t weight_q8 =
        smaller(3 * (cadence.noise_share_q8 - MIN_NOISE_SHARE_Q8), MAX_ECHO_Q8);
    const int32_t age = cadence.period_frames, limit = MAX_ECHO_IN_NOISES * noise_uohm;
    const int32_t echo =
        (slope_at(detector, age - 1) + 2 * slope_at(detector, age) + slope_at(detector, age + 1)) >>
        2;
    int32_t *own = &detector->slopes[detector->newest];
    *own += (int32_t)((smaller(larger(echo, -limit), limit) - *own) * weight_q8 >> 8);
}

/* Where the slope rose through a quarter of its peak, which noise moves less than a trough. */
static int32_t foot_age_q8(const beat_detector_t *detector, int32_t peak)
{
    const int64_t level = peak >> 2;
    int32_t age_q8 = (BEAT_CONFIRM_FRAMES + BEAT_MAX_RISE_FRAMES) * Q8;
    for (int32_t age = BEAT_CONFIRM_FRAMES; age < BEAT_CONFIRM_FRAMES + BEAT_MAX_RISE_FRAMES;
         age++) {
        const int64_t above = slope_at(detector, age);
        const int64_t below = slope_at(detector, age + 1);
        if (below <= level) {
            age_q8 = age * Q8 + (int32_t)((above - level) * Q8 / (above - below));
            break;
        }
    }
    return age_q8 + SLOPE_FRAMES * Q8 / 2;
}

void beat_detector_init(beat_detector_t *detector)
{
    memset(detector, 0, sizeof *detector);
    for (unsigned i = 0; i < BEAT_INTERVALS; i++) {
        detector->intervals[i] = FIRST_INTERVAL_FRAMES;
    }
}

bool beat_detector_push(beat_detector_t *detector, int32_t slope, int32_t noise_uohm,
                        cadence_t cadence, beat_span_t *span)
{
    detector->slopes[++detector->newest] = slope;
    if (cadence.period_frames != 0) {
        add_echo(detector, noise_uohm, cadence);
    }
    const int32_t peak = slope_at(detector, BEAT_CONFIRM_FRAMES);
    bool completed = false;
    if (is_upstroke(detector, peak, noise_uohm, cadence.period_frames)) {
        const int32_t age_q8 = foot_age_q8(detector, peak);
        completed = detector->last_peak != 0;
        if (completed) {
            const int64_t duration_q8 =
                (int64_t)detector->since_upstroke * Q8 + detector->last_foot_age_q8 - age_q8;
            *span = (beat_span_t){age_q8, (int32_t)smaller(duration_q8, MAX_DURATION_Q8)};
            memmove(&detector->intervals[1], detector->intervals,
                    (BEAT_INTERVALS - 1) * sizeof detector->intervals[0]);
            detector->intervals[0] = (int32_t)smaller(detector->since_upstroke, WINDOW_FRAMES);
        }
        detector->last_peak = peak;
        detector->last_foot_age_q8 = age_q8;
        detector->since_upstroke = 0;
    }
    detector->frames += detector->frames < BEAT_LONG_AGO_FRAMES;
    detector->since_upstroke += detector->since_upstroke < BEAT_LONG_AGO_FRAMES;
    return completed;
}
