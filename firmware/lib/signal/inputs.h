/* A beat as the network sees it. */
#pragma once

#include "sampler.h"

enum {
    /* The three groups, then duration, peak time and log height on every row. */
    INPUT_WIDTH = GROUPS * GROUP_WIDTH + 3,
    INPUT_SIZE = BEAT_SAMPLES * INPUT_WIDTH,
};

/* Fills INPUT_SIZE activations in Q9. The beat must have passed the quality check. */
void beat_inputs(const sampled_beat_t *beat, int16_t *inputs);
