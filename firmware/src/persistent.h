/* What the ring keeps through a power cut. docs/formats.md specifies it.
 *
 * A key keeps its meaning for ever, and a value may only grow at its end. */
#pragma once

#include "acquisition.h"
#include "guide.h"
#include "storage.h"

enum {
    KEY_SETTINGS = 0,
    KEY_CALIBRATION = 1,
    KEY_ADDRESS = 2,
    KEY_TIME_ZONE = 3,
    KEY_BOOT_TIMES = 4,
    KEY_SCHEDULE = 5,
    KEY_FIRST_BOND = 8
};

typedef struct {
    afe_settings_t front_end;
    uint16_t log_interval_s; /* 0 logs nothing. */
} settings_t;

#define DEFAULT_SETTINGS ((settings_t){{.settle_us = 150, .drive_mv = AD5940_MAX_DRIVE_MV}, 60})

typedef struct {
    uint8_t model_id[16];
    pressure_t offsets;
    pressure_t cuff;
    uint32_t unix_s;
    digest_t summary; /* Zeros for a model with no head. */
} stored_calibration_t;

/* The numbers are on the wire. */
typedef enum {
    CALIBRATION_NONE,
    CALIBRATION_STORED,
    CALIBRATION_OTHER_MODEL, /* Unused, but kept for when that model returns. */
    CALIBRATION_UNSAVED,
} calibration_state_t;

/* An entry of the log: the mean of an interval's calibrated beats. */
typedef struct {
    uint32_t unix_s; /* Or 0. */
    uint32_t boot_id;
    uint32_t uptime_s;
    int16_t sbp_q4;
    int16_t dbp_q4;
    int16_t map_q4;
    uint16_t rate_bpm_q4;
} log_entry_t;
_Static_assert(sizeof(log_entry_t) == STORAGE_ENTRY_BYTES, "an entry has no padding");

settings_t persistent_load_settings(const storage_t *storage);
bool persistent_save_settings(storage_t *storage, settings_t settings);

/* Without one, `stored` is zeroed. */
calibration_state_t persistent_load_calibration(const storage_t *storage,
                                                stored_calibration_t *stored);
/* A NULL `calibration` removes it. */
bool persistent_save_calibration(storage_t *storage, const calibration_t *calibration,
                                 const guide_t *guide, uint32_t unix_s);

/* For a boot that logged readings before it learned the date. The latest twelve are kept. */
bool persistent_save_boot_time(storage_t *storage, uint32_t boot_id, uint32_t boot_unix_s);

/* As storage_entries, with the time filled in for readings whose boot's time was saved. */
size_t persistent_readings(const storage_t *storage, uint32_t number, storage_entry_t *entries,
                           size_t capacity);
