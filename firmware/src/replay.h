/* Takes the host's frames, and returns what the ring makes of them. Nothing of it is stored. */
#pragma once

#include "frame_queue.h"
#include "trace.h"

/* Beyond the worst frame, room for the digests of a full queue of ordinary ones. */
enum { REPLAY_REPLY_BYTES = TRACE_FRAME_BYTES + 96 * FRAME_QUEUE_CAPACITY };

/* The caller sets `pipeline`, and zeroes the rest. */
typedef struct {
    pipeline_t *pipeline;
    frame_queue_t queue;
    trace_t trace;
} replay_t;

verdict_t replay_start(replay_t *replay, const packet_t *request);

/* These two need a start. */
verdict_t replay_frames(replay_t *replay, const packet_t *request, reply_t *reply);
verdict_t replay_cuff(replay_t *replay, const packet_t *request);

/* Appends a statistics_t and its costs. */
void replay_report(const replay_t *replay, uint32_t damaged_packets, reply_t *reply);
