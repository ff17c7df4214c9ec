/* Frames waiting for the pipeline. One producer, which may be an interrupt, and one consumer. */
#pragma once

#include <stdatomic.h>
#include <stdbool.h>

#include "frame.h"

/* A power of two, so that the counters may wrap. */
enum { FRAME_QUEUE_CAPACITY = 32 };

/* All zeros is an empty queue. */
typedef struct {
    frame_t frames[FRAME_QUEUE_CAPACITY];
    atomic_uint pushed;
    atomic_uint popped;
} frame_queue_t;

unsigned frame_queue_count(const frame_queue_t *queue);

/* Never waits. Returns false, and keeps the older frames, if the queue is full. */
bool frame_queue_push(frame_queue_t *queue, const frame_t *frame);

bool frame_queue_pop(frame_queue_t *queue, frame_t *frame);

/* Only the consumer may call this. */
void frame_queue_clear(frame_queue_t *queue);
