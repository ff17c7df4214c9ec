#include "spot_check.h"

#include "fixed.h"

enum {
    /* The first pressure takes about 8 s, and a reading three beats more. */
    MIN_WINDOW_S = 15,
    MAX_WINDOW_S = 3600,
    MIN_REST_S = 5,
    MAX_PERIOD_S = 43200,
    /* After a watcher's last request. */
    LINGER_S = 10,
};

void spot_check_init(spot_check_t *spot, live_t *live)
{
    schedule_t stored = {0};
    storage_get(live->storage, KEY_SCHEDULE, &stored, sizeof stored);
    spot->live = live;
    spot->schedule = spot_check_accepts(stored) ? stored : (schedule_t){.window_s = 30};
}

bool spot_check_accepts(schedule_t schedule)
{
    const unsigned window_s = schedule.window_s, period_s = schedule.period_s;
    return window_s >= MIN_WINDOW_S && window_s <= MAX_WINDOW_S &&
           (period_s == 0 || (period_s >= window_s + MIN_REST_S && period_s <= MAX_PERIOD_S));
}

bool spot_check_set(spot_check_t *spot, schedule_t schedule)
{
    if (!storage_put(spot->live->storage, KEY_SCHEDULE, &schedule, sizeof schedule)) {
        return false;
    }
    spot->schedule = schedule;
    return true;
}

static uint32_t since(const spot_check_t *spot, uint32_t time_s)
{
    return spot->live->uptime->seconds - time_s;
}

/* A new window would drop a calibration that is not stored yet, and retry after an overcurrent. */
static bool may_rest(const spot_check_t *spot)
{
    const live_t *live = spot->live;
    return spot->schedule.period_s != 0 && since(spot, spot->watched_s) > LINGER_S &&
           !calibration_is_waiting(&live->pipeline->calibration, live->pipeline->frames) &&
           !live->calibration_unsaved && live->acquisition.health.state != AFE_FAILED;
}

void spot_check_poll(spot_check_t *spot)
{
    live_t *live = spot->live;
    const schedule_t schedule = spot->schedule;
    if (live->is_resting) {
        if (spot_check_rest_s(spot) == 0) {
            live_start(live);
        }
    } else if (since(spot, live->started_s) >= schedule.window_s && may_rest(spot)) {
        /* However long it was kept on, a whole rest follows. */
        live->started_s = live->uptime->seconds - schedule.window_s;
        live_rest(live);
    }
}

void spot_check_watch(spot_check_t *spot)
{
    spot->watched_s = spot->live->uptime->seconds;
    if (spot->live->is_resting) {
        live_start(spot->live);
    }
}

uint32_t spot_check_rest_s(const spot_check_t *spot)
{
    const int64_t left_s = (int64_t)spot->schedule.period_s - since(spot, spot->live->started_s);
    return spot->live->is_resting ? (uint32_t)larger(left_s, 0) : 0;
}
