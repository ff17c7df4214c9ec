/* Averages calibrated beats into the readings that the log keeps. */
#pragma once

#include "persistent.h"
#include "pipeline.h"

enum { MIN_LOG_INTERVAL_S = 5, MAX_LOG_INTERVAL_S = 3600 };

/* All zeros is the start of an interval. */
typedef struct {
    uint32_t frames;
    int32_t beats;
    int32_t sbp_q4;
    int32_t dbp_q4;
    int32_t map_q4;
    int32_t duration_q8;
} readings_t;

void readings_add_beat(readings_t *readings, const beat_t *beat);

/* Call it for every frame. Returns true at the end of an interval. */
bool readings_add_frame(readings_t *readings, unsigned interval_s);

/* Starts the next interval. Returns true, and fills the pressures and the rate of `entry`, if this
 * one had three calibrated beats or more. */
bool readings_finish(readings_t *readings, log_entry_t *entry);
