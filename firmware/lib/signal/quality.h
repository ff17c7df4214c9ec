/* Decides whether a beat is fit to estimate pressure from. */
#pragma once

#include "status.h"
#include "upstrokes.h"

typedef struct {
    int64_t template_q14[BEAT_SAMPLES];
    int32_t usual_height_uohm;
    int32_t steadiness_q14;
    unsigned misfits;
    upstrokes_t upstrokes;
} quality_judge_t;

void quality_judge_init(quality_judge_t *judge);

/* Returns STATUS_OK, or the reason to withhold the beat. */
status_t quality_judge(quality_judge_t *judge, const sampled_beat_t *beat, int32_t noise_uohm,
                       cadence_t cadence);
