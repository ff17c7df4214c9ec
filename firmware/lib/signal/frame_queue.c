#include "frame_queue.h"

unsigned frame_queue_count(const frame_queue_t *queue)
{
    return atomic_load(&queue->pushed) - atomic_load(&queue->popped);
}

bool frame_queue_push(frame_queue_t *queue, const frame_t *frame)
{
    if (frame_queue_count(queue) == FRAME_QUEUE_CAPACITY) {
        return false;
    }
    const unsigned pushed = atomic_load(&queue->pushed);
    queue->frames[pushed % FRAME_QUEUE_CAPACITY] = *frame;
    atomic_store(&queue->pushed, pushed + 1);
    return true;
}

bool frame_queue_pop(frame_queue_t *queue, frame_t *frame)
{
    if (frame_queue_count(queue) == 0) {
        return false;
    }
    const unsigned popped = atomic_load(&queue->popped);
    *frame = queue->frames[popped % FRAME_QUEUE_CAPACITY];
    atomic_store(&queue->popped, popped + 1);
    return true;
}

void frame_queue_clear(frame_queue_t *queue)
{
    atomic_store(&queue->popped, atomic_load(&queue->pushed));
}
