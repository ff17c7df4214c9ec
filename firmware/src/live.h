/* Runs the front end's scans through the pipeline, and keeps the latest for the host to read. */
#pragma once

#include "messages.h"
#include "readings.h"
#include "responder.h"
#include "uptime.h"

/* A power of two, so that the numbers may wrap. */
enum { BEATS_KEPT = 8 };

typedef struct {
    uint32_t frame;
    beat_t beat;
} kept_beat_t;

typedef struct {
    pipeline_t *pipeline;
    storage_t *storage;
    const uptime_t *uptime;
    acquisition_t acquisition;
    settings_t settings;
    uint32_t calibrations; /* Cuff readings that have taken effect since reset. */
    bool calibration_unsaved;
    bool has_undated_readings;

    /* A stream begins at each start. Its frame 0 is the first scan that was measured. */
    uint32_t stream;
    uint32_t started_s;
    bool is_resting;
    uint32_t next_scan;
    bool begun;
    uint32_t frames;
    uint32_t lost_frames;
    uint32_t saturated_frames;
    uint32_t beat_count;
    uint8_t lifted;
    kept_beat_t beats[BEATS_KEPT];
    int32_t coefficients[MODEL_RANK]; /* Of the latest frame's image. */
    readings_t readings;
} live_t;

/* `live` must be all zeros. */
void live_init(live_t *live, pipeline_t *pipeline, storage_t *storage, const uptime_t *uptime);

bool live_accepts(const live_t *live, settings_t settings);

/* Takes over the pipeline, with the stored calibration. */
void live_start(live_t *live);

void live_stop(live_t *live);

/* Logs the beats since the last reading, and powers the front end down until the next start. */
void live_rest(live_t *live);

/* Between a start and a stop. */
void live_poll(live_t *live);

/* Stands in for the front end. `uohm` is a scan's values, at any alignment. */
void live_feed(live_t *live, const uint8_t *uohm);

/* Call it often. Once the date is known, it dates the readings from before. */
void live_date_readings(live_t *live);

/* Returns false, and changes nothing, if the storage fails. */
bool live_forget_calibration(live_t *live);

/* How many of the latest that are kept come from that number on. */
uint32_t live_beats_from(const live_t *live, uint32_t beat);
uint32_t live_frames_from(const live_t *live, uint32_t frame);

void live_fetch(const live_t *live, uint32_t frame, scanned_t *scanned);

/* Appends an excerpt_t and what it announces: as much from `cursor` on as is kept and fits. */
void live_read(const live_t *live, cursor_t cursor, reply_t *reply);
