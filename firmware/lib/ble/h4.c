#include "h4.h"

#include "octets.h"

/* The mask leaves out how many commands the controller can take. */
#define RESET_COMPLETE UINT64_C(0x040E0400030C00)
#define RESET_COMPLETE_MASK UINT64_C(0xFFFFFF00FFFFFF)
enum { RESET_COMPLETE_BYTES = 7 };

static h4_result_t find_step(h4_reader_t *reader, uint8_t byte)
{
    reader->latest = reader->latest << 8 | byte;
    if ((reader->latest & RESET_COMPLETE_MASK) != RESET_COMPLETE) {
        return H4_MORE;
    }
    for (size_t i = RESET_COMPLETE_BYTES; i-- > 0; reader->latest >>= 8) {
        reader->packet[i] = (uint8_t)reader->latest;
    }
    reader->in_step = true;
    reader->length = 0;
    return H4_PACKET;
}

h4_result_t h4_push(h4_reader_t *reader, uint8_t byte)
{
    if (!reader->in_step) {
        return find_step(reader, byte);
    }
    if (reader->length == 0 && byte != H4_EVENT && byte != H4_ACL) {
        reader->in_step = false;
        return H4_LOST;
    }
    uint8_t *packet = reader->packet;
    if (reader->length < sizeof reader->packet) {
        packet[reader->length] = byte;
    }
    const size_t length = ++reader->length, header = packet[0] == H4_EVENT ? 3 : 5;
    if (length < header || length < header + (header == 3 ? packet[2] : get16(&packet[3]))) {
        return H4_MORE;
    }
    reader->length = 0;
    return length <= sizeof reader->packet ? H4_PACKET : H4_MORE;
}
