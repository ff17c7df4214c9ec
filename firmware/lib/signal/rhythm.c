#include "rhythm.h"

#include <string.h>

#include "fixed.h"

enum {
    MAX_NOISE_SHARE_Q8 = 200,
    RISE_GAIN = 7,
    RISE_BITS = 8,
    NOISE_ENERGY = 256 * BLOCK_RISES, /* Of a block's rises in white noise. */
    MIN_NOISE_UOHM = 64,
    MEMORY_SHIFT = 3,       /* 8 blocks */
    CORRELATION_SHIFT = 12, /* 25 products of 8-bit rises, so shifted, fit 32 bits. */
    CORRELATION_BITS = 14,
    /* Sums of correlations. The best score in an hour of noise is about 0.7. */
    FOUND_FROM_Q13 = 7400,    /* 0.90 */
    KEPT_FROM_Q13 = 3600,     /* 0.44 */
    DOUBLED_ABOVE_Q13 = 1600, /* 0.20 */
    MAX_SHORTFALL = 7 * NOISE_ENERGY / 4,
};

static int32_t correlation_q13(const rhythm_t *rhythm, int32_t lag_frames)
{
    return rhythm->correlation_q12[lag_frames / 2] + rhythm->correlation_q12[(lag_frames + 1) / 2];
}

static int32_t score_q13(const rhythm_t *rhythm, int32_t period)
{
    return correlation_q13(rhythm, period) - correlation_q13(rhythm, 3 * period / 2) +
           correlation_q13(rhythm, 2 * period);
}

/* 0 if none scores enough. */
static int32_t period_frames(const rhythm_t *rhythm, int32_t least_score_q13)
{
    int32_t best = 0;
    for (int32_t period = MIN_PERIOD_FRAMES; period <= MAX_PERIOD_FRAMES; period++) {
        best = (int32_t)larger(best, score_q13(rhythm, period));
    }
    if (best < least_score_q13) {
        return 0;
    }
    /* Three periods score as well as one, so the first high peak counts. */
    int32_t period = MIN_PERIOD_FRAMES;
    while (period < MAX_PERIOD_FRAMES &&
           (4 * score_q13(rhythm, period) < 3 * best ||
            score_q13(rhythm, period + 1) > score_q13(rhythm, period))) {
        period++;
    }
    /* A tall dicrotic wave makes half the period score, but is less like a beat than a beat is. */
    const bool is_half =
        correlation_q13(rhythm, 2 * period) - correlation_q13(rhythm, period) > DOUBLED_ABOVE_Q13;
    return is_half && 2 * period <= MAX_PERIOD_FRAMES ? 2 * period : period;
}

/* Of this block's rises with those `lag` rises before them. */
static int32_t product(const rhythm_t *rhythm, unsigned lag)
{
    int32_t sum = 0;
    for (unsigned i = MAX_PERIOD_FRAMES; i < MAX_PERIOD_FRAMES + BLOCK_RISES; i++) {
        sum += rhythm->rises[i] * rhythm->rises[i - lag];
    }
    return sum;
}

static void learn(rhythm_t *rhythm, int32_t energy)
{
    const int32_t usual = rhythm->usual_energy != 0 ? rhythm->usual_energy : energy;
    rhythm->usual_energy = usual + (int32_t)((smaller(energy, 2 * usual) - usual) >> MEMORY_SHIFT);
    /* Scaled by its energy, no block can outweigh the others. */
    const int32_t scale = (int32_t)larger(energy, usual);
    for (unsigned lag = 0; lag <= MAX_PERIOD_FRAMES; lag++) {
        const int32_t latest = product(rhythm, lag) * (1 << CORRELATION_SHIFT) / scale;
        const int32_t change = saturate(latest, CORRELATION_BITS) - rhythm->correlation_q12[lag];
        rhythm->correlation_q12[lag] += (int16_t)(change >> MEMORY_SHIFT);
    }

    /* The correlation outlasts a pulse by many seconds, but its energy is missed at once. */
    const bool was_found = rhythm->cadence.period_frames != 0;
    const int32_t least = (int32_t)smaller((usual + NOISE_ENERGY) / 2, 2 * NOISE_ENERGY);
    rhythm->shortfall = was_found ? (int32_t)larger(rhythm->shortfall + least - energy, 0) : 0;
    const int32_t share_q8 =
        (int32_t)smaller((NOISE_ENERGY << 8) / rhythm->usual_energy, MAX_NOISE_SHARE_Q8);
    rhythm->cadence = (cadence_t){0};
    if (rhythm->shortfall > MAX_SHORTFALL) {
        for (unsigned lag = 0; lag <= MAX_PERIOD_FRAMES; lag++) {
            rhythm->correlation_q12[lag] >>= 1;
        }
    } else if (share_q8 >= MIN_NOISE_SHARE_Q8) {
        const int32_t period = period_frames(rhythm, was_found ? KEPT_FROM_Q13 : FOUND_FROM_Q13);
        rhythm->cadence = (cadence_t){period, period != 0 ? share_q8 : 0};
    }
}

static void close_pair(rhythm_t *rhythm)
{
    int64_t sum = 0;
    for (unsigned i = 0; i < RISE_PAIRS; i++) {
        sum += rhythm->pairs[i];
    }
    const int64_t rise = rhythm->noise_uohm != 0 ? RISE_GAIN * sum / rhythm->noise_uohm : 0;
    rhythm->rises[MAX_PERIOD_FRAMES + rhythm->frames / 2] = (int8_t)saturate(rise, RISE_BITS);
    memmove(&rhythm->pairs[1], rhythm->pairs, (RISE_PAIRS - 1) * sizeof rhythm->pairs[0]);
    rhythm->pairs[0] = 0;
}

static void close_block(rhythm_t *rhythm, int32_t noise_uohm)
{
    if (rhythm->spoiled) {
        memset(&rhythm->rises[MAX_PERIOD_FRAMES], 0, BLOCK_RISES);
    }
    const int32_t energy = product(rhythm, 0);
    if (energy != 0) {
        learn(rhythm, energy);
    }
    memmove(rhythm->rises, &rhythm->rises[BLOCK_RISES], MAX_PERIOD_FRAMES);
    rhythm->noise_uohm = (int32_t)larger(noise_uohm, MIN_NOISE_UOHM);
    rhythm->frames = 0;
    rhythm->spoiled = false;
}

void rhythm_init(rhythm_t *rhythm)
{
    memset(rhythm, 0, sizeof *rhythm);
}

cadence_t rhythm_push(rhythm_t *rhythm, int32_t slope, int32_t noise_uohm, bool spoiled)
{
    const cadence_t cadence = rhythm->cadence;
    rhythm->pairs[0] += slope;
    rhythm->spoiled |= spoiled;
    if (rhythm->frames % 2 == 1) {
        close_pair(rhythm);
    }
    if (++rhythm->frames == BLOCK_FRAMES) {
        close_block(rhythm, noise_uohm);
    }
    return cadence;
}
