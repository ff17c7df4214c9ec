#include "axis.h"

#include <string.h>

#include "fixed.h"

enum {
    SLOPE_BITS = 24,
    SUMS_SLOPES = MODEL_FRONT_END > 1,
    STEP_FRAMES = 5,  /* A sum covers two steps. */
    MEMORY_SHIFT = 4, /* 16 blocks */
    BURST_RATIO = 4,
    BLOCKS_BEFORE_FLIP = 3,
    FLIP_BELOW_Q14 = -800,
    /* Many real pulses fall as fast as they rise. One channel's sign may be anyone's choice. */
    PRIOR_Q4 = MODEL_FRONT_END > 1 && MODEL_SIGNALS > FEW_SIGNALS ? 5 : 4,
};

/* More blood lowers every channel's magnitude: a first guess, and a hint of sign. */
static void prior_axis(const signals_t *signals, int32_t *prior_q14)
{
    int64_t opposite[MODEL_SIGNALS];
    for (unsigned i = 0; i < MODEL_SIGNALS; i++) {
        opposite[i] = -(int64_t)signals->drift[i];
    }
    unit_vector(opposite, MODEL_SIGNALS, prior_q14);
}

/* A pulse rises faster than it falls. Where that is unclear, the prior decides. */
static void orient(axis_tracker_t *tracker, const int32_t *prior_q14)
{
    if (tracker->blocks < BLOCKS_BEFORE_FLIP) {
        tracker->blocks++;
    }
    const int64_t skew = (int64_t)tracker->memory[AXIS_SIGNED_ENERGY] * (1 << UNIT_SHIFT) /
                         (tracker->memory[AXIS_ENERGY] + 1);
    const int64_t agreement = component(tracker->learned_q14, prior_q14, MODEL_SIGNALS);
    const int64_t uprightness = skew + (agreement * PRIOR_Q4 >> 4);
    if (tracker->blocks == BLOCKS_BEFORE_FLIP && uprightness < FLIP_BELOW_Q14) {
        for (unsigned i = 0; i < MODEL_SIGNALS; i++) {
            tracker->learned_q14[i] = -tracker->learned_q14[i];
            tracker->memory[i] = -tracker->memory[i];
        }
        tracker->memory[AXIS_SIGNED_ENERGY] = -tracker->memory[AXIS_SIGNED_ENERGY];
    }
}

static void learn(axis_tracker_t *tracker, const signals_t *signals)
{
    const int64_t energy = tracker->block.energy;
    /* The bound lets the usual energy come down at once after a start in heavy motion. */
    const int64_t usual = tracker->usual_energy != 0
                              ? smaller(tracker->usual_energy, 2 * BURST_RATIO * energy)
                              : energy;
    tracker->usual_energy = usual + ((smaller(energy, BURST_RATIO * usual) - usual) >> 2);
    if (energy > BURST_RATIO * usual) {
        return;
    }
    /* Scaled by its energy, no block can outweigh the others. */
    for (unsigned i = 0; i < AXIS_MOMENTS; i++) {
        const int64_t scale =
            SUMS_SLOPES && i < MODEL_SIGNALS ? tracker->block.sums_energy : larger(energy, usual);
        tracker->memory[i] += (int32_t)(tracker->block.moments[i] / ((scale >> 16) + 1));
        tracker->memory[i] -= tracker->memory[i] >> MEMORY_SHIFT;
    }

    int32_t prior_q14[MODEL_SIGNALS];
    int64_t pattern[MODEL_SIGNALS];
    prior_axis(signals, prior_q14);
    for (unsigned i = 0; i < MODEL_SIGNALS; i++) {
        pattern[i] = tracker->memory[i] + (prior_q14[i] >> 2);
    }
    unit_vector(pattern, MODEL_SIGNALS, tracker->learned_q14);
    orient(tracker, prior_q14);
}

static void close_step(axis_tracker_t *tracker)
{
    int32_t sums[MODEL_SIGNALS];
    for (unsigned i = 0; i < MODEL_SIGNALS; i++) {
        sums[i] = (tracker->last_step[i] + tracker->step[i]) >> 2;
        tracker->last_step[i] = tracker->step[i];
        tracker->step[i] = 0;
    }
    const int32_t along = (int32_t)component(sums, tracker->axis_q14, MODEL_SIGNALS);
    for (unsigned i = 0; i < MODEL_SIGNALS; i++) {
        tracker->block.sums_energy += (int64_t)sums[i] * sums[i];
        tracker->block.moments[i] += (int64_t)along * sums[i];
    }
}

void axis_tracker_init(axis_tracker_t *tracker, const signals_t *first)
{
    memset(tracker, 0, sizeof *tracker);
    prior_axis(first, tracker->learned_q14);
}

int32_t axis_tracker_push(axis_tracker_t *tracker, const signals_t *signals, bool spoiled)
{
    if (tracker->block.frames == 0) {
        memcpy(tracker->axis_q14, tracker->learned_q14, sizeof tracker->axis_q14);
    }
    int32_t slopes[MODEL_SIGNALS];
    int32_t *oldest = tracker->pulses[tracker->oldest];
    for (unsigned i = 0; i < MODEL_SIGNALS; i++) {
        slopes[i] = saturate(signals->pulse[i] - oldest[i], SLOPE_BITS);
        oldest[i] = signals->pulse[i];
    }
    tracker->oldest = (tracker->oldest + 1) % SLOPE_FRAMES;

    const int32_t along = (int32_t)component(slopes, tracker->axis_q14, MODEL_SIGNALS);
    for (unsigned i = 0; i < MODEL_SIGNALS; i++) {
        tracker->block.energy += (int64_t)slopes[i] * slopes[i];
        if (SUMS_SLOPES) {
            tracker->step[i] += slopes[i];
        } else {
            tracker->block.moments[i] += (int64_t)along * slopes[i];
        }
    }
    if (SUMS_SLOPES && tracker->block.frames % STEP_FRAMES == STEP_FRAMES - 1) {
        close_step(tracker);
    }
    tracker->block.moments[AXIS_SIGNED_ENERGY] += along * magnitude(along);
    tracker->block.moments[AXIS_ENERGY] += (int64_t)along * along;
    tracker->block.spoiled |= spoiled;
    if (++tracker->block.frames == BLOCK_FRAMES) {
        if (!tracker->block.spoiled) {
            learn(tracker, signals);
        } else if (tracker->blocks == 0) {
            /* The first guess came from a spoiled frame. */
            prior_axis(signals, tracker->learned_q14);
        }
        memset(&tracker->block, 0, sizeof tracker->block);
    }
    return along;
}
