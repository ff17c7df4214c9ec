/* Watches the pipeline: reports the outputs that the host asked for, and counts their cost. */
#pragma once

#include "messages.h"
#include "pipeline.h"
#include "responder.h"

enum {
    TRACE_STAGES = STAGE_COUNT + MODEL_LAYERS,
    /* The largest output of any stage. */
    TRACE_PROBE_BYTES = sizeof(union {
        filtered_t filtered;
        image_t image;
        int32_t coefficients[MODEL_RANK];
        signals_t signals;
        int16_t tensor[MODEL_LARGEST_TENSOR];
    }),
    /* The most that one frame can add to a reply. */
    TRACE_FRAME_BYTES = TRACE_STAGES * (sizeof(record_t) + sizeof(uint32_t)) + TRACE_PROBE_BYTES +
        sizeof(beat_t),
};

typedef struct {
    start_t settings;
    uint32_t beats;
    uint32_t worst_frame_ticks;
    uint64_t ticks;
    uint64_t stage_ticks[TRACE_STAGES];
    /* While a frame runs. */
    reply_t *reply;
    uint32_t frame;
    uint32_t stage_started;
} trace_t;

void trace_init(trace_t *trace, start_t settings);

/* Runs one frame, and appends its records to `reply`, which has TRACE_FRAME_BYTES free. */
void trace_frame(trace_t *trace, pipeline_t *pipeline, const frame_t *frame, reply_t *reply);

/* Appends TRACE_STAGES of stage_cost_t. */
void trace_report_costs(const trace_t *trace, reply_t *reply);
