#include "regression.h"

#include <string.h>

#include "filter.h"
#include "fixed.h"

enum {
    FAST_SHIFT = 3,
    RISE_SHIFT = 3,
    SHOWN_SHIFT = 5,
    FAST_BITS = 24,
    MEMORY_SHIFT = 5,
    MEMORY_BLOCKS = 1 << MEMORY_SHIFT,
    BLOCKS_BEFORE_SHOWN = 3,
    MOMENT_SHIFT = 16,
    LEAST_ENERGY = 1 << 20,
    CHANCE_SHIFT = 8,
    SKEW_SHIFT = 8,
    UNIT = 1 << UNIT_SHIFT,
};
_Static_assert(FILTER_SETTLING_FRAMES < UINT8_MAX, "the frames left fit a byte");

/* A frame that is held gives zero, and leaves no tail. Values are below 2^29. */
static int32_t high_pass(int32_t *level, int32_t value, unsigned shift, bool held)
{
    const int32_t passed = held ? 0 : value - *level;
    *level = value - passed + ((passed + (1 << shift >> 1)) >> shift);
    return passed;
}

/* Whether the filters still hold something of an event. */
static bool in_aftermath(uint8_t *frames_left, bool event)
{
    if (event) {
        *frames_left = FILTER_SETTLING_FRAMES;
    } else if (*frames_left > 0) {
        --*frames_left;
    } else {
        return false;
    }
    return true;
}

static int32_t along(const regression_t *regression, const int32_t *vector)
{
    return (int32_t)component(vector, regression->axis_q14, MODEL_RANK);
}

static int32_t moment_term(int32_t value, int32_t factor_q32)
{
    const unsigned shift = 32 - MOMENT_SHIFT;
    return (int32_t)(multiply_add(1 << (shift - 1), value, factor_q32) >> shift);
}

static void learn(regression_t *regression, const int32_t *fast, int64_t energy, bool blank)
{
    const int32_t pulse = along(regression, fast);
    const int32_t rise = high_pass(&regression->fast_rise_level, pulse, RISE_SHIFT, blank);
    if (blank) {
        return;
    }
    /* At least 2^17, so that the factors fit 24 bits. */
    const int64_t scale =
        energy + (int64_t)rise * rise + ((regression->usual_energy + LEAST_ENERGY) >> 3);
    const int32_t pulse_q32 = (int32_t)(pulse * (INT64_C(1) << 32) / scale);
    const int32_t rise_q32 = (int32_t)(rise * (INT64_C(1) << 32) / scale);
    for (unsigned i = 0; i < MODEL_RANK; i++) {
        regression->moments.by_pulse[i] += moment_term(fast[i], pulse_q32);
        regression->moments.by_rise[i] += moment_term(fast[i], rise_q32);
    }
    regression->moments.rise_energy += moment_term(rise, rise_q32);
    regression->moments.energy += (int32_t)(energy / (scale >> MOMENT_SHIFT));
}

/* One power iteration for the axis, then least squares for what the rise adds off it. */
static void solve(regression_t *regression)
{
    int64_t vector[MODEL_RANK];
    for (unsigned i = 0; i < MODEL_RANK; i++) {
        vector[i] = regression->moments.by_pulse[i];
    }
    unit_vector(vector, MODEL_RANK, regression->axis_q14);
    const int64_t pulse_energy = along(regression, regression->moments.by_pulse) + 1;
    const int64_t shared = along(regression, regression->moments.by_rise);
    regression->overlap_q14 = saturate(shared * UNIT / pulse_energy, 15);
    const int64_t overlapping = shared * regression->overlap_q14 >> UNIT_SHIFT;
    const int64_t own_energy = larger(regression->moments.rise_energy - overlapping, 0) + 1;
    int64_t squares = 0;
    for (unsigned i = 0; i < MODEL_RANK; i++) {
        const int64_t on_axis = shared * regression->axis_q14[i] >> UNIT_SHIFT;
        vector[i] = regression->moments.by_rise[i] - on_axis;
        squares += vector[i] * vector[i];
    }

    const int64_t stray = larger(regression->moments.energy - pulse_energy, 0);
    const int64_t chance = (stray * MEMORY_BLOCKS / regression->blocks_learned >> CHANCE_SHIFT) +
                           (pulse_energy >> SKEW_SHIFT);
    const int64_t doubt_q14 = smaller(chance * UNIT / (squares / own_energy + 1), UNIT);
    const int64_t trust_q14 = UNIT - (doubt_q14 * doubt_q14 >> UNIT_SHIFT);
    for (unsigned i = 0; i < MODEL_RANK; i++) {
        regression->rise_pattern_q14[i] = saturate(vector[i] * trust_q14 / own_energy, 16);
    }
}

static void forget(int32_t *moments, unsigned count)
{
    for (unsigned i = 0; i < count; i++) {
        moments[i] -= moments[i] >> MEMORY_SHIFT;
    }
}

static void close_block(regression_t *regression)
{
    if (!regression->had_fault) {
        const int64_t energy = larger(regression->block_energy, LEAST_ENERGY);
        const int64_t usual =
            regression->usual_energy != 0 ? smaller(regression->usual_energy, 8 * energy) : energy;
        regression->usual_energy = usual + ((smaller(energy, 4 * usual) - usual) >> 2);
    }
    if (regression->had_pulse) {
        if (regression->blocks_learned < MEMORY_BLOCKS) {
            regression->blocks_learned++;
        }
        solve(regression);
        forget(regression->moments.by_pulse, MODEL_RANK);
        forget(regression->moments.by_rise, MODEL_RANK);
        forget(&regression->moments.rise_energy, 1);
        forget(&regression->moments.energy, 1);
    }
    regression->block_energy = regression->block_frames = 0;
    regression->had_fault = regression->had_pulse = false;
}

void regression_init(regression_t *regression)
{
    memset(regression, 0, sizeof *regression);
    for (unsigned i = 0; i < MODEL_RANK; i++) {
        regression->axis_q14[i] = UNIT / MODEL_RANK;
    }
}

void regression_push(regression_t *regression, int32_t *coefficients, bool faulty)
{
    const bool spoiled = in_aftermath(&regression->fault_frames_left, faulty);
    int32_t fast[MODEL_RANK];
    int64_t energy = 0;
    for (unsigned i = 0; i < MODEL_RANK; i++) {
        int32_t *level = &regression->fast_levels[i];
        fast[i] = saturate(high_pass(level, coefficients[i], FAST_SHIFT, spoiled), FAST_BITS);
        energy = multiply_add(energy, fast[i], fast[i]);
    }
    const bool jolted = energy > regression->usual_energy;
    const bool blank = in_aftermath(&regression->jolt_frames_left, jolted) || spoiled;
    learn(regression, fast, energy, blank);

    const bool hidden = blank || regression->blocks_learned < BLOCKS_BEFORE_SHOWN;
    const int32_t pulse =
        high_pass(&regression->shown_level, along(regression, coefficients), SHOWN_SHIFT, hidden);
    const int32_t rise = high_pass(&regression->shown_rise_level, pulse, RISE_SHIFT, hidden) -
                         (int32_t)((int64_t)pulse * regression->overlap_q14 >> UNIT_SHIFT);
    for (unsigned i = 0; i < MODEL_RANK; i++) {
        int64_t sum = multiply_add(UNIT / 2, pulse, regression->axis_q14[i]);
        sum = multiply_add(sum, rise, regression->rise_pattern_q14[i]);
        coefficients[i] = saturate(sum >> UNIT_SHIFT, 32);
    }

    regression->block_energy += energy;
    regression->had_fault |= spoiled;
    regression->had_pulse |= !blank;
    if (++regression->block_frames == BLOCK_FRAMES) {
        close_block(regression);
    }
}
