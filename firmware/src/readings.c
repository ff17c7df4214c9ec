#include "readings.h"

enum { MIN_BEATS = 3 };

void readings_add_beat(readings_t *readings, const beat_t *beat)
{
    if (beat->status == STATUS_OK) {
        readings->beats++;
        readings->sbp_q4 += beat->sbp_q4;
        readings->dbp_q4 += beat->dbp_q4;
        readings->map_q4 += beat->map_q4;
        readings->duration_q8 += beat->span.duration_q8;
    }
}

static int16_t mean(int64_t sum, int32_t count)
{
    return (int16_t)((sum + count / 2) / count);
}

bool readings_add_frame(readings_t *readings, unsigned interval_s)
{
    return ++readings->frames >= interval_s * FRAME_RATE_HZ;
}

bool readings_finish(readings_t *readings, log_entry_t *entry)
{
    const readings_t sums = *readings;
    *readings = (readings_t){0};
    if (sums.beats < MIN_BEATS) {
        return false;
    }
    entry->sbp_q4 = mean(sums.sbp_q4, sums.beats);
    entry->dbp_q4 = mean(sums.dbp_q4, sums.beats);
    entry->map_q4 = mean(sums.map_q4, sums.beats);
    entry->rate_bpm_q4 =
        (uint16_t)mean((int64_t)sums.beats * 16 * 60 * FRAME_RATE_HZ * Q8, sums.duration_q8);
    return true;
}
