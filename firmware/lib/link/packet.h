/* Framing: COBS around a header, a payload and a CRC-32. docs/protocol.md specifies it. */
#pragma once

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

_Static_assert(__BYTE_ORDER__ == __ORDER_LITTLE_ENDIAN__, "structs are sent as they lie in memory");

enum { PACKET_VERSION = 1, PACKET_MAX_REQUEST_BYTES = 4096 };

typedef struct {
    uint8_t version;
    uint8_t kind;
    uint16_t sequence;
} packet_header_t;

enum { PACKET_OVERHEAD = sizeof(packet_header_t) + sizeof(uint32_t) };

typedef struct {
    packet_header_t header;
    const uint8_t *payload;
    size_t bytes;
    uint32_t crc;
} packet_t;

/* All zeros is a reader between packets. */
typedef struct {
    uint8_t decoded[PACKET_OVERHEAD + PACKET_MAX_REQUEST_BYTES];
    size_t length; /* Stops one past the buffer's size. */
    uint8_t code;  /* Of the current COBS block, or 0 before the first. */
    uint8_t left;  /* In that block. */
    uint32_t damaged;
} packet_reader_t;

/* Returns true, and fills `packet`, when `byte` ends a sound one. Its payload lasts until the next
 * call. A damaged or oversized packet is dropped and counted. */
bool packet_reader_push(packet_reader_t *reader, uint8_t byte, packet_t *packet);

typedef void (*packet_sink_t)(const uint8_t *data, size_t bytes);

/* Completes a packet whose payload lies after the room for a header in `buffer`, which also has
 * room for the CRC. Returns its length. */
size_t packet_seal(uint8_t *buffer, packet_header_t header, size_t payload_bytes);

void packet_send(const uint8_t *sealed, size_t length, packet_sink_t sink);
