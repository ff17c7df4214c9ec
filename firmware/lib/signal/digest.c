#include "digest.h"

#include "fixed.h"
#include "inputs.h"

enum {
    HARMONICS = 9,
    QUARTER_TURN = BEAT_SAMPLES,
    LEAST_ENERGY = 16,
    TYPICAL_SBP_Q4 = 1920,
    TYPICAL_DBP_Q4 = 1120,
};

static const int16_t quarter_cosine_q10[QUARTER_TURN + 1] = {
    1024, 1023, 1022, 1019, 1016, 1011, 1006, 999, 992, 983, 974, 963, 952, 940, 927, 912, 897,
    881,  865,  847,  828,  809,  789,  768,  746, 724, 701, 677, 653, 628, 602, 576, 549, 521,
    493,  465,  436,  407,  377,  347,  316,  286, 255, 223, 192, 160, 128, 96,  64,  32,  0};
static const int16_t centres[DIGEST_SBP] = {890,  330,  -180, -200, -180, -100, -55, -20,  -15,
                                            6800, -100, -90,  -570, -570, 0,    0,   4500, 4100};
static const uint8_t gains[DIGEST_SBP] = {2, 8, 4, 8, 8, 8, 8, 8, 8, 1, 2, 2, 2, 2, 2, 4, 1, 1};

static int32_t cosine_q10(unsigned phase)
{
    phase %= 4 * QUARTER_TURN;
    phase = phase > 2 * QUARTER_TURN ? 4 * QUARTER_TURN - phase : phase;
    return phase > QUARTER_TURN ? -quarter_cosine_q10[2 * QUARTER_TURN - phase]
                                : quarter_cosine_q10[phase];
}

/* It is mostly noise and motion. */
static int32_t log_energy_off_axis(const int16_t *group)
{
    int64_t stray = 0;
    for (unsigned sample = 0; sample < BEAT_SAMPLES; sample++, group += INPUT_WIDTH) {
        stray = multiply_add(stray, -group[0], group[0]);
        for (unsigned i = 1; i < GROUP_WIDTH; i++) {
            stray = multiply_add(stray, group[i], group[i]);
        }
    }
    return log2_q9((uint64_t)larger(stray, 0) / BEAT_SAMPLES + LEAST_ENERGY) >> 1;
}

void digest_inputs(const int16_t *inputs, digest_t *digest)
{
    const int16_t *last = &inputs[INPUT_SIZE - INPUT_WIDTH];
    int32_t values[DIGEST_SBP] = {0};
    int32_t slope = 0;
    for (unsigned sample = 0; sample < BEAT_SAMPLES; sample++) {
        const int16_t *row = &inputs[sample * INPUT_WIDTH];
        const int32_t shape = detrend(row[0], inputs[0], last[0], (int32_t)sample);
        for (unsigned k = 0; k < HARMONICS; k++) {
            values[k] += shape * cosine_q10(k * (2 * sample + 1));
        }
        slope += row[GROUP_WIDTH];
    }

    int64_t squares = 0;
    for (unsigned k = 0; k < HARMONICS; k++) {
        values[k] >>= 12;
        squares = k == 0 ? 0 : multiply_add(squares, values[k], values[k]);
    }
    /* Noise moves this measure of size far less than it moves the height. */
    const int32_t norm = (int32_t)square_root((uint64_t)squares) + 1;
    int32_t *next = values;
    for (; next < &values[HARMONICS]; next++) {
        *next = *next * 512 / norm;
    }
    *next++ = inputs[INPUT_WIDTH - 1] + log2_q9((uint64_t)norm);
    *next++ = inputs[INPUT_WIDTH - 3];
    *next++ = inputs[INPUT_WIDTH - 2];
    *next++ = inputs[0] * 4096 / norm;
    *next++ = last[0] * 4096 / norm;
    *next++ = slope * 64 / norm;
    *next++ = (last[GROUP_WIDTH] - inputs[GROUP_WIDTH]) * 4096 / norm;
    *next++ = log_energy_off_axis(inputs);
    *next = log_energy_off_axis(&inputs[GROUP_WIDTH]);
    for (unsigned i = 0; i < DIGEST_SBP; i++) {
        digest->values[i] =
            (int16_t)saturate((int64_t)(values[i] - centres[i]) * gains[i], ACTIVATION_BITS);
    }
}

void digest_pressure(pressure_t pressure, int16_t *values)
{
    values[0] = (int16_t)saturate(2 * (pressure.sbp_q4 - TYPICAL_SBP_Q4), ACTIVATION_BITS);
    values[1] = (int16_t)saturate(2 * (pressure.dbp_q4 - TYPICAL_DBP_Q4), ACTIVATION_BITS);
}
