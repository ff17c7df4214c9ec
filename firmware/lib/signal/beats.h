/* Beat detection from the slope of the pulse, for 30 to 200 beats/min. */
#pragma once

#include <stdbool.h>
#include <stdint.h>

#include "rhythm.h"

enum {
    Q8 = 256, /* Times are in 1/256 of a frame. */
    /* An upstroke is the steepest slope for this long on either side. */
    BEAT_CONFIRM_FRAMES = 8,
    BEAT_MAX_RISE_FRAMES = 9,
    BEAT_INTERVALS = 5,
    /* Counts of frames stop here, beyond the longest duration that is reported. */
    BEAT_LONG_AGO_FRAMES = 1 << 23,
};

/* A beat, from foot to foot. It ended `end_age_q8` before the frame that confirmed it. */
typedef struct {
    int32_t end_age_q8;
    int32_t duration_q8;
} beat_span_t;

typedef struct {
    int32_t slopes[UINT8_MAX + 1];
    uint8_t newest;
    int32_t frames;
    int32_t since_upstroke;
    int32_t last_peak; /* 0 before the first upstroke. */
    int32_t last_foot_age_q8;
    int32_t intervals[BEAT_INTERVALS];
} beat_detector_t;

void beat_detector_init(beat_detector_t *detector);

/* Feeds one frame's slope. Returns true, and fills `span`, when it confirms the end of a beat. */
bool beat_detector_push(beat_detector_t *detector, int32_t slope, int32_t noise_uohm,
                        cadence_t cadence, beat_span_t *span);
