#include "uptime.h"

#include "board.h"

void uptime_init(uptime_t *uptime)
{
    *uptime = (uptime_t){.counted_ms = board_milliseconds()};
    if (!board_random(&uptime->boot_id)) {
        uptime->boot_id = board_ticks();
    }
}

void uptime_update(uptime_t *uptime)
{
    const uint32_t seconds = (board_milliseconds() - uptime->counted_ms) / 1000;
    uptime->seconds += seconds;
    uptime->counted_ms += 1000 * seconds;
}

void uptime_set_clock(uptime_t *uptime, uint32_t unix_s)
{
    if (unix_s != 0) {
        uptime->boot_unix_s = unix_s - uptime->seconds;
    }
}

uint32_t uptime_unix_s(const uptime_t *uptime)
{
    return uptime->boot_unix_s == 0 ? 0 : uptime->boot_unix_s + uptime->seconds;
}
