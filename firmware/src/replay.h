/* Serves the serial protocol: takes the host's frames, and returns what the ring makes of them. */
#pragma once

#include "frame_queue.h"
#include "trace.h"

/* Beyond the worst frame, room for the digests of a full queue of ordinary ones. */
enum { REPLAY_REPLY_BYTES = TRACE_FRAME_BYTES + 96 * FRAME_QUEUE_CAPACITY };

typedef struct {
    responder_t responder;
    uint8_t reply_buffer[PACKET_OVERHEAD + REPLAY_REPLY_BYTES];
    frame_queue_t queue;
    pipeline_t pipeline;
    trace_t trace;
    bool started; /* Without this, a reset in mid-replay would go unnoticed. */
} replay_t;

/* After this, push each received byte to `replay->responder`. */
void replay_init(replay_t *replay);
