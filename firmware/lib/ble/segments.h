/* Cuts messages into notifications, each with the header that the Blood Pressure Record has. */
#pragma once

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

/* All zeros has no message. */
typedef struct {
    size_t bytes; /* Set it to start a message. */
    size_t sent;
    uint8_t count;
} segments_t;

static inline bool segments_are_busy(const segments_t *segments)
{
    return segments->bytes > 0;
}

/* Fills up to `capacity` bytes of `value` with the next piece of `message`, and returns how many.
 */
size_t segments_next(segments_t *segments, const uint8_t *message, uint8_t *value, size_t capacity);
