#include "packet.h"

#include <string.h>

#include "crc32.h"

/* The code of a COBS block that holds 254 bytes and implies no zero. */
enum { FULL_BLOCK = 0xFF };

static void append(packet_reader_t *reader, uint8_t byte)
{
    if (reader->length < sizeof reader->decoded) {
        reader->decoded[reader->length] = byte;
    }
    reader->length += reader->length <= sizeof reader->decoded;
}

static bool unpack(const packet_reader_t *reader, packet_t *packet)
{
    if (reader->left != 0 || reader->length < PACKET_OVERHEAD ||
        reader->length > sizeof reader->decoded) {
        return false;
    }
    const size_t checked = reader->length - sizeof packet->crc;
    memcpy(&packet->header, reader->decoded, sizeof packet->header);
    memcpy(&packet->crc, &reader->decoded[checked], sizeof packet->crc);
    packet->payload = &reader->decoded[sizeof packet->header];
    packet->bytes = reader->length - PACKET_OVERHEAD;
    return packet->crc == crc32(reader->decoded, checked);
}

bool packet_reader_push(packet_reader_t *reader, uint8_t byte, packet_t *packet)
{
    if (byte == 0) {
        const bool sound = unpack(reader, packet);
        reader->damaged += !sound && reader->code != 0;
        reader->length = reader->code = reader->left = 0;
        return sound;
    }
    if (reader->left > 0) {
        append(reader, byte);
        reader->left--;
        return false;
    }
    if (reader->code != 0 && reader->code != FULL_BLOCK) {
        append(reader, 0);
    }
    reader->code = byte;
    reader->left = (uint8_t)(byte - 1);
    return false;
}

size_t packet_seal(uint8_t *buffer, packet_header_t header, size_t payload_bytes)
{
    const size_t checked = sizeof header + payload_bytes;
    memcpy(buffer, &header, sizeof header);
    const uint32_t crc = crc32(buffer, checked);
    memcpy(&buffer[checked], &crc, sizeof crc);
    return checked + sizeof crc;
}

void packet_send(const uint8_t *sealed, size_t length, packet_sink_t sink)
{
    const uint8_t delimiter = 0;
    sink(&delimiter, 1);
    for (size_t at = 0; at <= length;) {
        uint8_t code = 1;
        while (code < FULL_BLOCK && at + code <= length && sealed[at + code - 1] != 0) {
            code++;
        }
        sink(&code, 1);
        sink(&sealed[at], code - 1U);
        at += code == FULL_BLOCK ? code - 1U : code;
    }
    sink(&delimiter, 1);
}
