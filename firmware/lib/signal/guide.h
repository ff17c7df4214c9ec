/* From the network's waveform to the pressure that a user is given, by way of the calibration. */
#pragma once

#include "context.h"

/* In 1/16 mmHg: the changes of SBP and DBP, then how far below and above each its interval reaches.
 */
enum { HEAD_OUTPUTS = 6 };

/* All zeros has seen no beat. The anchor counts only once the calibration has been applied. */
typedef struct {
    trend_t trend;
    anchor_t anchor;
} guide_t;

/* From a stored calibration, whose age is unknown. */
void guide_restore(guide_t *guide, pressure_t cuff, const digest_t *summary);

/* Follows each beat whose raw pressure the calibration has taken. `is_new` says that a cuff
 * reading took effect with it. `frame` is that of its last foot. */
void guide_push(guide_t *guide, const calibration_t *calibration, bool is_new,
                const digest_t *digest, uint32_t frame);

/* What the head's outputs mean. Fills four bounds: SBP low and high, then DBP low and high. */
pressure_t guide_pressure(const guide_t *guide, const int16_t *outputs, int16_t *bounds_q4);
