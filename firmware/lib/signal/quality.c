#include "quality.h"

#include "fixed.h"

enum {
    MIN_HEIGHT_UOHM = 100,
    MIN_HEIGHT_IN_NOISES = MODEL_FRONT_END > 1 ? 2 : 3, /* With a cadence, only 1. */
    MAX_HEIGHT_RATIO = 2,
    /* Correlations of a beat's shape with the running template. */
    MIN_LIKENESS_Q14 = 11469,     /* 0.70 */
    MIN_STEADINESS_Q14 = 14090,   /* 0.86 */
    FIRST_STEADINESS_Q14 = 13107, /* 0.80 */
    /* Noise lowers a true beat's likeness, so 0.69 of its share of the energy is allowed for. */
    ALLOWANCE_BY_SHARE = 44,
    RELEARN_AFTER = 3,
};

/* A pulse keeps to its axis. Motion does not: it leaves more off it than noise explains. */
static bool has_stray_energy(const sampled_beat_t *beat, int64_t noise_uohm)
{
    int32_t first[GROUP_WIDTH];
    int32_t last[GROUP_WIDTH];
    int32_t sums[GROUP_WIDTH] = {0};
    int64_t energies[GROUP_WIDTH] = {0};
    sampled_beat_row(beat, GROUP_PULSE, 0, first);
    sampled_beat_row(beat, GROUP_PULSE, BEAT_SAMPLES - 1, last);
    for (int32_t sample = 0; sample < BEAT_SAMPLES; sample++) {
        int32_t row[GROUP_WIDTH];
        sampled_beat_row(beat, GROUP_PULSE, sample, row);
        for (unsigned i = 0; i < GROUP_WIDTH; i++) {
            const int32_t value = detrend(row[i], first[i], last[i], sample);
            sums[i] += value;
            energies[i] += (int64_t)value * value;
        }
    }

    int64_t stray = 0;
    for (unsigned i = 0; i < GROUP_WIDTH; i++) {
        const int64_t mean = sums[i] / BEAT_SAMPLES;
        energies[i] += mean * (BEAT_SAMPLES * mean - 2 * (int64_t)sums[i]);
        stray += i == 0 ? -energies[i] : energies[i];
    }
    /* Filtered, detrended noise has about a quarter of the raw variance; this allows all of it. */
    return stray > energies[0] / 2 + BEAT_SAMPLES * MODEL_SIGNALS * noise_uohm * noise_uohm;
}

static void unit_shape(const sampled_beat_t *beat, int32_t *shape_q14)
{
    int32_t sum = 0;
    for (unsigned i = 0; i < BEAT_SAMPLES; i++) {
        sum += beat->shape[i];
    }
    int64_t centred[BEAT_SAMPLES];
    for (unsigned i = 0; i < BEAT_SAMPLES; i++) {
        centred[i] = beat->shape[i] - sum / BEAT_SAMPLES;
    }
    unit_vector(centred, BEAT_SAMPLES, shape_q14);
}

static status_t compare(quality_judge_t *judge, const int32_t *shape_q14, int64_t height,
                        int32_t allowance_q14)
{
    int32_t expected_q14[BEAT_SAMPLES];
    unit_vector(judge->template_q14, BEAT_SAMPLES, expected_q14);
    const int64_t likeness = component(shape_q14, expected_q14, BEAT_SAMPLES);
    /* Band-limited noise makes a few plausible beats by chance, but not a steady run of them. */
    const int64_t usual = judge->usual_height_uohm;
    const int64_t size_change = (magnitude(height - usual) << UNIT_SHIFT) / larger(height, usual);
    const int32_t fit = (int32_t)larger(likeness - (size_change >> 2), 0);
    judge->steadiness_q14 += (fit - judge->steadiness_q14) >> 2;

    if (height > MAX_HEIGHT_RATIO * usual || MAX_HEIGHT_RATIO * height < usual) {
        judge->misfits++;
        return STATUS_MOTION;
    }
    if (likeness + allowance_q14 < MIN_LIKENESS_Q14) {
        judge->misfits++;
        return STATUS_IRREGULAR;
    }
    judge->misfits = 0;
    for (unsigned i = 0; i < BEAT_SAMPLES; i++) {
        judge->template_q14[i] += (shape_q14[i] - judge->template_q14[i]) >> 2;
    }
    judge->usual_height_uohm += (int32_t)((height - usual) >> 2);
    if (judge->steadiness_q14 + allowance_q14 >= MIN_STEADINESS_Q14) {
        return STATUS_OK;
    }
    return fit + allowance_q14 >= MIN_STEADINESS_Q14 ? STATUS_SETTLING : STATUS_IRREGULAR;
}

static status_t relearn(quality_judge_t *judge, const int32_t *shape_q14, int32_t height)
{
    for (unsigned i = 0; i < BEAT_SAMPLES; i++) {
        judge->template_q14[i] = shape_q14[i];
    }
    judge->usual_height_uohm = height;
    judge->steadiness_q14 = FIRST_STEADINESS_Q14;
    judge->misfits = 0;
    return STATUS_SETTLING;
}

void quality_judge_init(quality_judge_t *judge)
{
    *judge = (quality_judge_t){.misfits = RELEARN_AFTER};
    upstrokes_init(&judge->upstrokes);
}

status_t quality_judge(quality_judge_t *judge, const sampled_beat_t *beat, int32_t noise_uohm,
                       cadence_t cadence)
{
    const int32_t period_q8 = cadence.period_frames * Q8;
    const int32_t noises = period_q8 != 0 ? 1 : MIN_HEIGHT_IN_NOISES;
    if (beat->height_uohm < larger(MIN_HEIGHT_UOHM, noises * noise_uohm)) {
        return STATUS_WEAK;
    }
    if (has_stray_energy(beat, noise_uohm)) {
        return STATUS_MOTION;
    }
    /* A faint beat far from its period has more likely a false or a missed foot than a true one. */
    if (period_q8 != 0 && 8 * magnitude(beat->span.duration_q8 - period_q8) > 3 * period_q8) {
        return STATUS_IRREGULAR;
    }
    /* With one channel nothing is off the axis, so only a steady shape tells a pulse from motion.
     */
    const bool is_vouched = MODEL_SIGNALS > FEW_SIGNALS && upstrokes_vouch(&judge->upstrokes, beat);
    int32_t shape_q14[BEAT_SAMPLES];
    unit_shape(beat, shape_q14);
    const int32_t allowance_q14 = ALLOWANCE_BY_SHARE * cadence.noise_share_q8;
    const status_t status = judge->misfits < RELEARN_AFTER
                                ? compare(judge, shape_q14, beat->height_uohm, allowance_q14)
                                : relearn(judge, shape_q14, beat->height_uohm);
    return is_vouched ? STATUS_OK : status;
}
