/* Frames in, judged beats out. Each stage has a twin in host/pviring/signal, equal bit for bit. */
#pragma once

#include "contact.h"
#include "inputs.h"
#include "quality.h"
#include "stage.h"

typedef struct {
    contact_monitor_t contact;
    filter_t filter;
    axis_tracker_t axis;
    rhythm_t rhythm;
    beat_detector_t detector;
    sampler_t sampler;
    quality_judge_t judge;
    bool started;
    fault_t last_fault;
    int32_t frames_since_fault;
    /* Of the last frame. */
    filtered_t filtered;
    int32_t noise_uohm;
    int32_t slope;
    cadence_t cadence;
} front_end_t;

typedef struct {
    beat_span_t span;
    status_t status;
} detected_beat_t;

void front_end_init(front_end_t *front_end);

/* The work that every frame needs. Call `front_end_beat` once after it. */
void front_end_push(front_end_t *front_end, const frame_t *frame, const observer_t *observer);

/* Returns true, and fills `beat`, if the last frame confirmed one. If its status is STATUS_OK,
 * also fills the INPUT_SIZE activations at `inputs`. */
bool front_end_beat(front_end_t *front_end, detected_beat_t *beat, int16_t *inputs,
                    const observer_t *observer);
