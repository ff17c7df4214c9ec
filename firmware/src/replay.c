#include "replay.h"

#include <string.h>

#include "board.h"
#include "fixed.h"

static verdict_t hello(reply_t *reply)
{
    const size_t fitting = PACKET_MAX_REQUEST_BYTES / sizeof(frame_t);
    hello_t message = {
        .model_id = MODEL_ID,
        .frame_values = MODEL_FRAME_VALUES,
        .frames_per_request = (uint16_t)smaller((int64_t)fitting, FRAME_QUEUE_CAPACITY),
    };
    const char *name = board_name();
    for (size_t i = 0; i < sizeof message.board && name[i] != '\0'; i++) {
        message.board[i] = name[i];
    }
    reply_append(reply, &message, sizeof message);
    return ACCEPTED;
}

static verdict_t start(replay_t *replay, const packet_t *request)
{
    start_t settings;
    frame_t reference;
    const bool has_reference = request->bytes == sizeof settings + sizeof reference;
    if (!has_reference && request->bytes != sizeof settings) {
        return REFUSED_MALFORMED;
    }
    memcpy(&settings, request->payload, sizeof settings);
    memcpy(&reference, &request->payload[sizeof settings], request->bytes - sizeof settings);
    frame_queue_clear(&replay->queue);
    pipeline_init(&replay->pipeline, has_reference ? &reference : NULL);
    trace_init(&replay->trace, settings);
    replay->started = true;
    return ACCEPTED;
}

static verdict_t frames(replay_t *replay, const packet_t *request, reply_t *reply)
{
    frame_t frame;
    if (request->bytes % sizeof frame != 0) {
        return REFUSED_MALFORMED;
    }
    if (request->bytes / sizeof frame + frame_queue_count(&replay->queue) > FRAME_QUEUE_CAPACITY) {
        return REFUSED_QUEUE_FULL;
    }
    for (size_t at = 0; at < request->bytes; at += sizeof frame) {
        memcpy(&frame, &request->payload[at], sizeof frame);
        frame_queue_push(&replay->queue, &frame);
    }

    progress_t progress = {0};
    reply_append(reply, &progress, sizeof progress);
    while (reply->capacity - reply->bytes >= TRACE_FRAME_BYTES &&
           frame_queue_pop(&replay->queue, &frame)) {
        trace_frame(&replay->trace, &replay->pipeline, &frame, reply);
    }
    progress = (progress_t){replay->pipeline.frames, frame_queue_count(&replay->queue)};
    memcpy(reply->payload, &progress, sizeof progress);
    return ACCEPTED;
}

static verdict_t cuff(pipeline_t *pipeline, const packet_t *request)
{
    cuff_t message;
    if (request->bytes != sizeof message) {
        return REFUSED_MALFORMED;
    }
    memcpy(&message, request->payload, sizeof message);
    const pressure_t reading = {message.sbp_q4, message.dbp_q4};
    const bool taken = calibration_set_cuff(&pipeline->calibration, reading, pipeline->frames);
    return taken ? ACCEPTED : REFUSED_MALFORMED;
}

static verdict_t statistics(const replay_t *replay, reply_t *reply)
{
    const statistics_t message = {
        .frames = replay->pipeline.frames,
        .beats = replay->trace.beats,
        .damaged_packets = replay->responder.reader.damaged,
        .stack_bytes = board_stack_bytes(),
        .worst_frame_ticks = replay->trace.worst_frame_ticks,
        .ticks = replay->trace.ticks,
        .stages = TRACE_STAGES,
    };
    reply_append(reply, &message, sizeof message);
    trace_report_costs(&replay->trace, reply);
    return ACCEPTED;
}

static verdict_t handle(void *context, const packet_t *request, reply_t *reply)
{
    replay_t *replay = context;
    switch (request->header.kind) {
    case REQUEST_HELLO:
        return hello(reply);
    case REQUEST_START:
        return start(replay, request);
    case REQUEST_FRAMES:
        return replay->started ? frames(replay, request, reply) : REFUSED_NOT_STARTED;
    case REQUEST_CUFF:
        return replay->started ? cuff(&replay->pipeline, request) : REFUSED_NOT_STARTED;
    case REQUEST_STATISTICS:
        return statistics(replay, reply);
    default:
        return REFUSED_UNKNOWN;
    }
}

void replay_init(replay_t *replay)
{
    memset(replay, 0, sizeof *replay);
    replay->responder.handle = handle;
    replay->responder.context = replay;
    replay->responder.sink = board_send;
    replay->responder.buffer = replay->reply_buffer;
    replay->responder.buffer_bytes = sizeof replay->reply_buffer;
}
