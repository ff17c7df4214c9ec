/* Spot checks: the ring measures for a window, logs a reading, and powers its front end down until
 * the next period. It stays on while anyone watches. */
#pragma once

#include "live.h"

/* This is stored, and on the wire. */
typedef struct {
    uint16_t window_s;
    uint16_t period_s; /* From one window's start to the next. 0 never rests. */
} schedule_t;

typedef struct {
    live_t *live;
    schedule_t schedule;
    uint32_t watched_s;
} spot_check_t;

void spot_check_init(spot_check_t *spot, live_t *live);

bool spot_check_accepts(schedule_t schedule);

/* Returns false, and changes nothing, if the storage fails. */
bool spot_check_set(spot_check_t *spot, schedule_t schedule);

/* For a ring that runs its own front end. */
void spot_check_poll(spot_check_t *spot);

/* Ends any rest, and holds off the next for a few seconds. */
void spot_check_watch(spot_check_t *spot);

/* Until the next window, or 0 if it does not rest. */
uint32_t spot_check_rest_s(const spot_check_t *spot);
