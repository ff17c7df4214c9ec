#include "l2cap.h"

#include "octets.h"

enum { COMMAND_REJECT = 0x01, PARAMETER_REQUEST = 0x12, PARAMETER_RESPONSE = 0x13 };

bool l2cap_assemble(l2cap_t *l2cap, hci_message_t fragment, l2cap_pdu_t *pdu)
{
    if (fragment.kind == HCI_FIRST_FRAGMENT) {
        l2cap->assembling = true;
        l2cap->received = 0;
    }
    l2cap->assembling &= fragment.bytes <= sizeof l2cap->incoming - l2cap->received;
    if (!l2cap->assembling) {
        return false;
    }
    memcpy(&l2cap->incoming[l2cap->received], fragment.data, fragment.bytes);
    l2cap->received += fragment.bytes;
    const size_t bytes = get16(l2cap->incoming);
    if (l2cap->received < L2CAP_HEADER + bytes) {
        return false;
    }
    l2cap->assembling = false;
    *pdu = (l2cap_pdu_t){get16(&l2cap->incoming[2]), &l2cap->incoming[L2CAP_HEADER], bytes};
    return bytes > 0 && l2cap->received == L2CAP_HEADER + bytes;
}

uint8_t *l2cap_flush(l2cap_t *l2cap, hci_t *hci, uint16_t connection)
{
    while (l2cap->sent < l2cap->length) {
        const size_t left = l2cap->length - l2cap->sent;
        const size_t bytes = left < hci->fragment_bytes ? left : hci->fragment_bytes;
        if (!hci_send_fragment(hci, connection, l2cap->sent == 0, &l2cap->outgoing[l2cap->sent],
                               bytes)) {
            return NULL;
        }
        l2cap->sent += bytes;
    }
    return &l2cap->outgoing[L2CAP_HEADER];
}

void l2cap_queue(l2cap_t *l2cap, uint16_t channel, size_t bytes)
{
    put16(put16(l2cap->outgoing, (unsigned)bytes), channel);
    l2cap->length = L2CAP_HEADER + bytes;
    l2cap->sent = 0;
}

void l2cap_answer_signal(l2cap_t *l2cap, l2cap_pdu_t pdu)
{
    if (pdu.bytes >= 4 && pdu.data[0] != COMMAND_REJECT && pdu.data[0] != PARAMETER_RESPONSE) {
        const uint8_t not_understood[] = {COMMAND_REJECT, pdu.data[1], 2, 0, 0, 0};
        memcpy(l2cap->signal, not_understood, l2cap->signal_bytes = sizeof not_understood);
    }
}

void l2cap_ask_for_short_interval(l2cap_t *l2cap)
{
    /* 15 to 30 ms, no latency, and a timeout of 4 s. */
    const uint8_t request[] = {PARAMETER_REQUEST, 1, 8, 0, 12, 0, 24, 0, 0, 0, 0x90, 0x01};
    memcpy(l2cap->signal, request, l2cap->signal_bytes = sizeof request);
}
