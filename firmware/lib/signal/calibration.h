/* Matches a cuff reading with the beats that it was taken on, and moves waveforms to agree. */
#pragma once

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#include "status.h"

enum { CALIBRATION_BEATS = 16 };

/* In 1/16 mmHg. */
typedef struct {
    int32_t sbp_q4;
    int32_t dbp_q4;
} pressure_t;

typedef struct {
    pressure_t pressure;
    uint32_t frame;
} reading_t;

/* All zeros is an uncalibrated ring. */
typedef struct {
    reading_t recent[CALIBRATION_BEATS];
    unsigned count;
    unsigned next;
    reading_t cuff;
    bool pending;
    pressure_t offsets;
    /* The estimates that the last reading was matched with, by their age then. */
    unsigned newest_matched;
    unsigned matched;
    uint32_t applied; /* How many cuff readings have taken effect. */
} calibration_t;

bool pressure_is_plausible(pressure_t pressure);

/* The highest and the lowest of `points` values. */
pressure_t pressure_of(const int16_t *waveform_q4, size_t points);

/* The reading is matched with the last 16 estimates that lie within 30 s of `frame`. It waits
 * until there are 8, and is dropped if they do not come in time. False if it is implausible. */
bool calibration_set_cuff(calibration_t *calibration, pressure_t cuff, uint32_t frame);

/* Whether a cuff reading can still take effect at `frame`. */
bool calibration_is_waiting(const calibration_t *calibration, uint32_t frame);

/* Counts a plausible estimate, and returns it with the offsets. */
pressure_t calibration_push(calibration_t *calibration, pressure_t raw, uint32_t frame);

/* In place, gives a waveform that top and bottom, and stretches what lies between. If it or they
 * are implausible, it is zeroed. */
status_t calibration_move(const calibration_t *calibration, int16_t *waveform_q4, size_t points,
                          pressure_t moved);
