#include "pipeline.h"

#include <string.h>

#include "fixed.h"

static void make_image(pipeline_t *pipeline, const frame_t *frame, const observer_t *observer)
{
    int32_t coefficients[MODEL_RANK];
    if (pipeline->has_image_reference) {
        int32_t change[MODEL_CHANNELS];
        for (unsigned i = 0; i < MODEL_CHANNELS; i++) {
            change[i] = saturate((int64_t)frame->uohm[i] - pipeline->image_reference.uohm[i], 32);
        }
        layout_project(change, coefficients);
    } else {
        layout_project(pipeline->front_end.filtered.pulse_uohm, coefficients);
    }
    observe(observer, STAGE_COEFFICIENTS, coefficients, sizeof coefficients);
    if (!pipeline->has_image_reference) {
        const bool faulty = pipeline->front_end.frames_since_fault == 0;
        regression_push(&pipeline->regression, coefficients, faulty);
        observe(observer, STAGE_REGRESSION, coefficients, sizeof coefficients);
    }
    image_expand(coefficients, &pipeline->image);
    observe(observer, STAGE_IMAGE, &pipeline->image, sizeof pipeline->image);
}

/* Without a waveform, by the usual rule: a third of the way from DBP to SBP. */
static int32_t mean_pressure_q4(const int16_t *waveform_q4, pressure_t pressure)
{
    int32_t sum = MODEL_POINTS / 2;
    for (unsigned i = 0; i < MODEL_POINTS; i++) {
        sum += waveform_q4[i];
    }
    return MODEL_POINTS == 2 ? (pressure.sbp_q4 + 2 * pressure.dbp_q4 + 1) / 3 : sum / MODEL_POINTS;
}

static void estimate(pipeline_t *pipeline, detected_beat_t detected, const observer_t *observer)
{
    beat_t beat = {.span = detected.span, .points = MODEL_POINTS};
    status_t status = detected.status;
    if (status != STATUS_OK) {
        window_skip(&pipeline->network.window, status);
    } else if (network_push(&pipeline->network, beat.waveform_q4, observer)) {
        status = calibration_correct(&pipeline->calibration, beat.waveform_q4, MODEL_POINTS,
                                     pipeline->frames);
    } else {
        status = STATUS_SETTLING;
    }

    const pressure_t pressure = pressure_of(beat.waveform_q4, MODEL_POINTS);
    beat.status = (uint16_t)status;
    beat.calibrations = (uint16_t)pipeline->calibration.applied;
    beat.sbp_q4 = (int16_t)pressure.sbp_q4;
    beat.dbp_q4 = (int16_t)pressure.dbp_q4;
    beat.map_q4 = (int16_t)mean_pressure_q4(beat.waveform_q4, pressure);
    observe(observer, STAGE_PRESSURE, &beat, BEAT_BYTES);
}

void pipeline_init(pipeline_t *pipeline, const frame_t *image_reference)
{
    memset(pipeline, 0, sizeof *pipeline);
    front_end_init(&pipeline->front_end);
    regression_init(&pipeline->regression);
    if (image_reference != NULL) {
        pipeline->image_reference = *image_reference;
        pipeline->has_image_reference = true;
    }
}

void pipeline_push(pipeline_t *pipeline, const frame_t *frame, const observer_t *observer)
{
    front_end_push(&pipeline->front_end, frame, observer);
    make_image(pipeline, frame, observer);
    detected_beat_t beat;
    if (front_end_beat(&pipeline->front_end, &beat, network_input(&pipeline->network), observer)) {
        estimate(pipeline, beat, observer);
    }
    pipeline->frames++;
}
