#include "calibration.h"

#include <string.h>

#include "fixed.h"
#include "frame.h"

enum {
    MIN_CALIBRATION_BEATS = 8,
    REACH_FRAMES = 30 * FRAME_RATE_HZ,
    MIN_DBP_Q4 = 20 * 16,
    MAX_SBP_Q4 = 300 * 16,
    MIN_PULSE_Q4 = 5 * 16,
};

bool pressure_is_plausible(pressure_t pressure)
{
    return pressure.dbp_q4 >= MIN_DBP_Q4 && pressure.sbp_q4 <= MAX_SBP_Q4 &&
           pressure.sbp_q4 - pressure.dbp_q4 >= MIN_PULSE_Q4;
}

/* Holds across the frame counter's wrap-around. */
static bool is_within_reach(uint32_t frame, uint32_t cuff_frame)
{
    return frame - cuff_frame + REACH_FRAMES <= 2 * REACH_FRAMES;
}

static void match_cuff(calibration_t *calibration, uint32_t now)
{
    const reading_t *cuff = &calibration->cuff;
    pressure_t sum = {0, 0};
    int32_t near = 0;
    unsigned newest = 0;
    for (unsigned age = calibration->count; age-- > 0;) {
        const unsigned i = (calibration->next - 1 - age) % CALIBRATION_BEATS;
        if (is_within_reach(calibration->recent[i].frame, cuff->frame)) {
            sum.sbp_q4 += calibration->recent[i].pressure.sbp_q4;
            sum.dbp_q4 += calibration->recent[i].pressure.dbp_q4;
            near++;
            newest = age;
        }
    }
    if (near >= MIN_CALIBRATION_BEATS) {
        calibration->offsets.sbp_q4 = cuff->pressure.sbp_q4 - sum.sbp_q4 / near;
        calibration->offsets.dbp_q4 = cuff->pressure.dbp_q4 - sum.dbp_q4 / near;
        calibration->newest_matched = newest;
        calibration->matched = (unsigned)near;
        calibration->applied++;
        calibration->pending = false;
    } else if (!is_within_reach(now, cuff->frame)) {
        /* Or it would come back into reach when the counter wraps. */
        calibration->pending = false;
    }
}

pressure_t pressure_of(const int16_t *waveform_q4, size_t points)
{
    pressure_t pressure = {INT16_MIN, INT16_MAX};
    for (size_t i = 0; i < points; i++) {
        pressure.sbp_q4 = (int32_t)larger(pressure.sbp_q4, waveform_q4[i]);
        pressure.dbp_q4 = (int32_t)smaller(pressure.dbp_q4, waveform_q4[i]);
    }
    return pressure;
}

bool calibration_set_cuff(calibration_t *calibration, pressure_t cuff, uint32_t frame)
{
    if (!pressure_is_plausible(cuff)) {
        return false;
    }
    calibration->cuff = (reading_t){cuff, frame};
    calibration->pending = true;
    return true;
}

bool calibration_is_waiting(const calibration_t *calibration, uint32_t frame)
{
    return calibration->pending && is_within_reach(frame, calibration->cuff.frame);
}

pressure_t calibration_push(calibration_t *calibration, pressure_t raw, uint32_t frame)
{
    calibration->recent[calibration->next] = (reading_t){raw, frame};
    calibration->next = (calibration->next + 1) % CALIBRATION_BEATS;
    calibration->count += calibration->count < CALIBRATION_BEATS;
    if (calibration->pending) {
        match_cuff(calibration, frame);
    }
    return (pressure_t){raw.sbp_q4 + calibration->offsets.sbp_q4,
                        raw.dbp_q4 + calibration->offsets.dbp_q4};
}

status_t calibration_move(const calibration_t *calibration, int16_t *waveform_q4, size_t points,
                          pressure_t moved)
{
    const pressure_t raw = pressure_of(waveform_q4, points);
    if (!pressure_is_plausible(raw) || !pressure_is_plausible(moved)) {
        memset(waveform_q4, 0, points * sizeof *waveform_q4);
        return STATUS_IMPLAUSIBLE;
    }
    const int32_t raw_pulse = raw.sbp_q4 - raw.dbp_q4;
    for (size_t i = 0; i < points; i++) {
        const int32_t rise = (waveform_q4[i] - raw.dbp_q4) * (moved.sbp_q4 - moved.dbp_q4);
        waveform_q4[i] = (int16_t)(moved.dbp_q4 + (rise + raw_pulse / 2) / raw_pulse);
    }
    return calibration->applied != 0 ? STATUS_OK : STATUS_UNCALIBRATED;
}
