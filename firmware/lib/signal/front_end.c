#include "front_end.h"

void front_end_init(front_end_t *front_end)
{
    /* The other stages start from the first frame. */
    front_end->started = false;
    front_end->last_fault = FAULT_NONE;
    front_end->frames_since_fault = BEAT_LONG_AGO_FRAMES;
    front_end->cadence = (cadence_t){0};
    rhythm_init(&front_end->rhythm);
    beat_detector_init(&front_end->detector);
    quality_judge_init(&front_end->judge);
}

void front_end_push(front_end_t *front_end, const frame_t *frame, const observer_t *observer)
{
    if (!front_end->started) {
        contact_monitor_init(&front_end->contact, frame);
        filter_init(&front_end->filter, frame);
    }
    const contact_t contact = contact_monitor_push(&front_end->contact, frame);
    front_end->noise_uohm = contact.noise_uohm;
    front_end->frames_since_fault += front_end->frames_since_fault < BEAT_LONG_AGO_FRAMES;
    if (contact.fault != FAULT_NONE) {
        front_end->last_fault = (fault_t)contact.fault;
        front_end->frames_since_fault = 0;
    }
    observe(observer, STAGE_CONTACT, &contact, sizeof contact);

    filter_push(&front_end->filter, frame, &front_end->filtered);
    observe(observer, STAGE_FILTER, &front_end->filtered, sizeof front_end->filtered);

    signals_t signals;
    layout_to_signals(&front_end->filtered, &signals);
    if (!front_end->started) {
        axis_tracker_init(&front_end->axis, &signals);
        sampler_init(&front_end->sampler, &signals);
        front_end->started = true;
    }
    sampler_push(&front_end->sampler, &signals);
    observe(observer, STAGE_SIGNALS, &signals, sizeof signals);

    const bool spoiled = front_end->frames_since_fault <= FILTER_SETTLING_FRAMES;
    front_end->slope = axis_tracker_push(&front_end->axis, &signals, spoiled);
    if (MODEL_FRONT_END > 1) {
        front_end->cadence =
            rhythm_push(&front_end->rhythm, front_end->slope, contact.noise_uohm, spoiled);
    }
    observe(observer, STAGE_SLOPE, &front_end->slope, sizeof front_end->slope);
}

/* What can be said without looking at the beat itself. */
static status_t screen(const front_end_t *front_end, beat_span_t span)
{
    const int32_t start_age = (span.end_age_q8 + span.duration_q8) / Q8;
    if (front_end->frames_since_fault <= start_age + FILTER_SETTLING_FRAMES) {
        return front_end->last_fault == FAULT_GAP ? STATUS_GAP : STATUS_CONTACT;
    }
    if (span.duration_q8 < MIN_BEAT_FRAMES * Q8 || span.duration_q8 > MAX_BEAT_FRAMES * Q8) {
        return STATUS_RATE;
    }
    return STATUS_OK;
}

bool front_end_beat(front_end_t *front_end, detected_beat_t *beat, int16_t *inputs,
                    const observer_t *observer)
{
    const bool found = beat_detector_push(&front_end->detector, front_end->slope,
                                          front_end->noise_uohm, front_end->cadence, &beat->span);
    observe(observer, STAGE_DETECTION, &beat->span, found ? sizeof beat->span : 0);
    if (!found) {
        return false;
    }

    sampled_beat_t sampled;
    beat->status = screen(front_end, beat->span);
    if (beat->status == STATUS_OK) {
        sample_beat(&front_end->sampler, beat->span, front_end->axis.axis_q14, &sampled);
        observe(observer, STAGE_SAMPLING, sampled.shape, sizeof sampled.shape);
        beat->status =
            quality_judge(&front_end->judge, &sampled, front_end->noise_uohm, front_end->cadence);
    }
    const int32_t verdict = (int32_t)beat->status;
    observe(observer, STAGE_QUALITY, &verdict, sizeof verdict);

    if (beat->status == STATUS_OK) {
        beat_inputs(&sampled, inputs);
        observe(observer, STAGE_INPUTS, inputs, INPUT_SIZE * sizeof *inputs);
    }
    return true;
}
