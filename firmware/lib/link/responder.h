/* Answers each request once. A repeated request gets the same reply again, and has no effect. */
#pragma once

#include "packet.h"

typedef enum {
    ACCEPTED = 0,
    REFUSED_VERSION = 1,
    REFUSED_UNKNOWN = 2,
    REFUSED_MALFORMED = 3,
    REFUSED_QUEUE_FULL = 4,
    REFUSED_NOT_STARTED = 5,
    REFUSED_NO_FRONT_END = 6,
    REFUSED_NOT_MEASURING = 7,
    REFUSED_OUT_OF_RANGE = 8,
    REFUSED_STORAGE = 9,
    REFUSED_HAS_FRONT_END = 10,
} verdict_t;

typedef struct {
    uint8_t *payload;
    size_t bytes;
    size_t capacity;
} reply_t;

typedef verdict_t (*request_handler_t)(void *context, const packet_t *request, reply_t *reply);

/* The caller sets the first five members, and zeroes the rest. */
typedef struct {
    request_handler_t handle;
    void *context;
    packet_sink_t sink;
    uint8_t *buffer; /* For the largest reply and PACKET_OVERHEAD. */
    size_t buffer_bytes;
    packet_reader_t reader;
    size_t reply_length;
    uint16_t last_sequence;
    uint32_t last_crc;
} responder_t;

void responder_push(responder_t *responder, uint8_t byte);

/* Returns false, and adds nothing, if `data` does not fit. */
bool reply_append(reply_t *reply, const void *data, size_t bytes);
