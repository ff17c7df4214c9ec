#include "responder.h"

#include <string.h>

enum { REPLY = 0x80, REFUSAL = 0xFF };

static void answer(responder_t *responder, const packet_t *request)
{
    reply_t reply = {.payload = &responder->buffer[sizeof(packet_header_t)],
                     .capacity = responder->buffer_bytes - PACKET_OVERHEAD};
    packet_header_t header = {PACKET_VERSION, request->header.kind | REPLY,
                              request->header.sequence};
    const verdict_t verdict = request->header.version == PACKET_VERSION
                                  ? responder->handle(responder->context, request, &reply)
                                  : REFUSED_VERSION;
    if (verdict != ACCEPTED) {
        header.kind = REFUSAL;
        reply.payload[0] = (uint8_t)verdict;
        reply.bytes = 1;
    }
    responder->reply_length = packet_seal(responder->buffer, header, reply.bytes);
    responder->last_sequence = request->header.sequence;
    responder->last_crc = request->crc;
}

void responder_push(responder_t *responder, uint8_t byte)
{
    packet_t request;
    /* A reply here is our own, echoed by the line. To refuse it would start a loop. */
    if (!packet_reader_push(&responder->reader, byte, &request) || request.header.kind & REPLY) {
        return;
    }
    const bool repeated = responder->reply_length != 0 &&
                          request.header.sequence == responder->last_sequence &&
                          request.crc == responder->last_crc;
    if (!repeated) {
        answer(responder, &request);
    }
    packet_send(responder->buffer, responder->reply_length, responder->sink);
}

bool reply_append(reply_t *reply, const void *data, size_t bytes)
{
    if (bytes > reply->capacity - reply->bytes) {
        return false;
    }
    memcpy(&reply->payload[reply->bytes], data, bytes);
    reply->bytes += bytes;
    return true;
}
