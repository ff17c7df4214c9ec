/* What the ring remembers of its last minute of beats.
 *
 * Averages take the noise out of a faint pulse. How size, rate and the impedance's level sway
 * together with each breath tells how this finger's artery answers to pressure. */
#pragma once

#include "digest.h"
#include "frame.h"

enum {
    TREND_LAST_BEATS = 4,
    TREND_AVERAGES = 3,
    TREND_VIEWS = TREND_LAST_BEATS + TREND_AVERAGES,
    TREND_MOMENTS = 8,
    TREND_TRAITS = TREND_MOMENTS + 2,
    /* After a longer wait for a beat, all is forgotten. */
    STALE_FRAMES = 30 * FRAME_RATE_HZ,
};

/* All zeros has seen no beat. */
typedef struct {
    /* Newest first. The level is the impedance's along the pulse axis, from an arbitrary zero. */
    digest_t digests[CALIBRATION_BEATS];
    int32_t levels[CALIBRATION_BEATS];
    int32_t averages_q8[TREND_AVERAGES][DIGEST_SIZE];
    int32_t usual_level;
    int32_t moments[TREND_MOMENTS];
    int32_t count;
    uint32_t last_frame;
    uint32_t elapsed_frames; /* Before the latest beat. */
} trend_t;

void trend_push(trend_t *trend, const digest_t *digest, uint32_t frame);

/* One value of a view: the beat's own digest, those of the three before it, and three averages. */
int32_t trend_view(const trend_t *trend, int32_t view, unsigned place);

/* Fills TREND_TRAITS activations. */
void trend_traits(const trend_t *trend, int16_t *traits);

/* A difference of levels, against the size of a pulse. It saturates as an activation. */
int32_t in_pulses(int32_t level, int32_t log_size, int32_t gain);
