/* Finds HCI packets in a UART's bytes (Core Specification, Vol 4, Part A). */
#pragma once

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

enum { H4_COMMAND = 1, H4_ACL = 2, H4_EVENT = 4, H4_MAX_BYTES = 1 + 4 + 255 };

typedef enum { H4_MORE, H4_PACKET, H4_LOST } h4_result_t;

/* All zeros is a reader that is out of step. */
typedef struct {
    bool in_step;
    uint64_t latest; /* While out of step. The newest byte is lowest. */
    size_t length;
    uint8_t packet[H4_MAX_BYTES]; /* From its type on. */
} h4_reader_t;

/* H4 has no checksum or delimiter. So after H4_LOST, it skips all up to the event that completes an
 * HCI_Reset. A packet lasts until the next call. One that is too long is skipped. */
h4_result_t h4_push(h4_reader_t *reader, uint8_t byte);
