#include "segments.h"

#include "octets.h"

enum { FIRST = 1, LAST = 2 };

size_t segments_next(segments_t *segments, const uint8_t *message, uint8_t *value, size_t capacity)
{
    const size_t left = segments->bytes - segments->sent;
    const bool is_last = left < capacity;
    const size_t taken = is_last ? left : capacity - 1;
    const unsigned ends = (segments->sent == 0 ? FIRST : 0) | (is_last ? LAST : 0);
    put_bytes(put8(value, (unsigned)segments->count++ << 2 | ends), &message[segments->sent],
              taken);
    segments->sent += taken;
    if (is_last) {
        segments->bytes = segments->sent = 0;
    }
    return 1 + taken;
}
