#include "hci.h"

#include "octets.h"

enum { TIMEOUT_MS = 2000, CONNECTION_MASK = 0x0FFF, CONTINUES = 1 << 12, BOUNDARY_MASK = 3 << 12 };
enum {
    COMMAND_COMPLETE = 0x0E,
    COMMAND_STATUS = 0x0F,
    HARDWARE_ERROR = 0x10,
    PACKETS_COMPLETED = 0x13,
    LE_META = 0x3E,
};

static const hci_message_t nothing = {.kind = HCI_NOTHING}, failure = {.kind = HCI_FAILURE};

void hci_restart(hci_t *hci)
{
    *hci = (hci_t){.port = hci->port, .now_ms = hci->now_ms, .may_command = true};
}

static hci_message_t answered(hci_t *hci, const uint8_t *credits_and_opcode, const uint8_t *data,
                              size_t bytes)
{
    const uint16_t opcode = get16(&credits_and_opcode[1]);
    hci->may_command = credits_and_opcode[0] > 0;
    if (opcode != hci->awaited || opcode == 0 || bytes == 0) {
        return nothing;
    }
    hci->awaited = 0;
    return (hci_message_t){HCI_ANSWER, opcode, data, bytes};
}

static void count_completed(hci_t *hci, const uint8_t *data, size_t bytes)
{
    for (size_t at = 1; at + 4 <= bytes; at += 4) {
        const uint16_t count = get16(&data[at + 2]);
        hci->in_flight = count < hci->in_flight ? (uint16_t)(hci->in_flight - count) : 0;
    }
}

static hci_message_t interpret(hci_t *hci, const uint8_t *packet)
{
    if (packet[0] == H4_ACL) {
        const uint16_t head = get16(&packet[1]);
        const bool later = (head & BOUNDARY_MASK) == CONTINUES;
        return (hci_message_t){later ? HCI_LATER_FRAGMENT : HCI_FIRST_FRAGMENT,
                               head & CONNECTION_MASK, &packet[5], get16(&packet[3])};
    }
    const uint8_t *data = &packet[3];
    const size_t bytes = packet[2];
    switch (packet[1]) {
    case COMMAND_COMPLETE:
        return bytes < 3 ? failure : answered(hci, data, &data[3], bytes - 3);
    case COMMAND_STATUS:
        return bytes < 4 ? failure : answered(hci, &data[1], data, 1);
    case HARDWARE_ERROR:
        return failure;
    case PACKETS_COMPLETED:
        count_completed(hci, data, bytes);
        return nothing;
    case LE_META:
        return bytes < 1 ? failure
                         : (hci_message_t){HCI_EVENT, 0x100 | data[0], &data[1], bytes - 1};
    default:
        return (hci_message_t){HCI_EVENT, packet[1], data, bytes};
    }
}

hci_message_t hci_receive(hci_t *hci, uint32_t now_ms)
{
    hci->now_ms = now_ms;
    uint8_t byte;
    while (hci->port.receive(&byte)) {
        const h4_result_t result = h4_push(&hci->reader, byte);
        const hci_message_t message = result == H4_PACKET ? interpret(hci, hci->reader.packet)
                                      : result == H4_LOST ? failure
                                                          : nothing;
        if (message.kind != HCI_NOTHING) {
            return message;
        }
    }
    const bool waiting = hci->awaited != 0 || !hci->may_command;
    return waiting && now_ms - hci->asked_ms > TIMEOUT_MS ? failure : nothing;
}

bool hci_command(hci_t *hci, uint16_t opcode, const void *parameters, size_t bytes)
{
    if (hci->awaited != 0 || !hci->may_command) {
        return false;
    }
    uint8_t packet[4 + HCI_MAX_PARAMETERS];
    uint8_t *at = put8(put16(put8(packet, H4_COMMAND), opcode), (unsigned)bytes);
    put_bytes(at, parameters, bytes);
    if (!hci->port.send(packet, 4 + bytes)) {
        return false;
    }
    hci->awaited = opcode;
    hci->asked_ms = hci->now_ms;
    return true;
}

bool hci_send_fragment(hci_t *hci, uint16_t connection, bool first, const uint8_t *data,
                       size_t bytes)
{
    if (hci->in_flight >= hci->buffers) {
        return false;
    }
    uint8_t packet[5 + HCI_MAX_FRAGMENT];
    uint8_t *at = put16(put8(packet, H4_ACL), connection | (first ? 0U : CONTINUES));
    put_bytes(put16(at, (unsigned)bytes), data, bytes);
    const bool sent = hci->port.send(packet, 5 + bytes);
    hci->in_flight = (uint16_t)(hci->in_flight + sent);
    return sent;
}
