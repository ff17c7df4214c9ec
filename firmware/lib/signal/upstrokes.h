/* Vouches for the beats of an irregular rhythm: their lengths differ, but their upstrokes agree. */
#pragma once

#include "sampler.h"

typedef struct {
    int64_t template_q14[MIN_BEAT_FRAMES];
    int32_t usual_height_uohm; /* 0 before the first beat. */
    int32_t steadiness_q14;
} upstrokes_t;

void upstrokes_init(upstrokes_t *upstrokes);

/* Learns from the beat's first 0.26 s, which every beat has. */
bool upstrokes_vouch(upstrokes_t *upstrokes, const sampled_beat_t *beat);
