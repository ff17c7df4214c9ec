#include "trace.h"

#include "board.h"
#include "crc32.h"

static void append_record(const trace_t *trace, unsigned tag, const void *data, size_t bytes)
{
    const record_t record = {(uint16_t)tag, (uint16_t)bytes, trace->frame};
    reply_append(trace->reply, &record, sizeof record);
    reply_append(trace->reply, data, bytes);
}

static void stage_finished(void *context, unsigned stage, const void *output, size_t bytes)
{
    trace_t *trace = context;
    const unsigned slot = stage < STAGE_COUNT ? stage : stage - STAGE_FIRST_LAYER + STAGE_COUNT;
    trace->stage_ticks[slot] += board_ticks() - trace->stage_started;
    trace->beats += stage == STAGE_PRESSURE;
    if (bytes > 0 && (stage == STAGE_PRESSURE || stage == trace->settings.probe)) {
        append_record(trace, stage, output, bytes);
    } else if (bytes > 0 && trace->settings.flags & START_DIGESTS) {
        const uint32_t digest = crc32(output, bytes);
        append_record(trace, stage | RECORD_DIGEST, &digest, sizeof digest);
    }
    trace->stage_started = board_ticks();
}

void trace_init(trace_t *trace, start_t settings)
{
    *trace = (trace_t){.settings = settings};
}

void trace_frame(trace_t *trace, pipeline_t *pipeline, const frame_t *frame, reply_t *reply)
{
    const observer_t observer = {stage_finished, trace};
    const uint32_t started = board_ticks();
    trace->reply = reply;
    trace->frame = pipeline->frames;
    trace->stage_started = started;
    pipeline_push(pipeline, frame, &observer);

    const uint32_t ticks = board_ticks() - started;
    trace->ticks += ticks;
    if (ticks > trace->worst_frame_ticks) {
        trace->worst_frame_ticks = ticks;
    }
}

void trace_report_costs(const trace_t *trace, reply_t *reply)
{
    for (unsigned slot = 0; slot < TRACE_STAGES; slot++) {
        const unsigned stage = slot < STAGE_COUNT ? slot : slot - STAGE_COUNT + STAGE_FIRST_LAYER;
        const stage_cost_t cost = {(uint16_t)stage, trace->stage_ticks[slot]};
        reply_append(reply, &cost, sizeof cost);
    }
}
