/* L2CAP's fixed channels on one connection (Core Specification, Vol 3, Part A). */
#pragma once

#include "hci.h"

enum { L2CAP_ATT = 4, L2CAP_SIGNALLING = 5, L2CAP_SMP = 6 };
enum { L2CAP_HEADER = 4, L2CAP_MTU = 247 };

typedef struct {
    uint16_t channel;
    const uint8_t *data;
    size_t bytes;
} l2cap_pdu_t;

/* All zeros is a new connection. */
typedef struct {
    uint8_t incoming[L2CAP_HEADER + L2CAP_MTU];
    size_t received;
    bool assembling;
    uint8_t outgoing[L2CAP_HEADER + L2CAP_MTU];
    size_t length;
    size_t sent;
    uint8_t signal[12];
    size_t signal_bytes;
} l2cap_t;

/* Returns true, and fills `pdu`, when the fragment completes a PDU that is not empty. One that is
 * too long, cut short or overfull is dropped. */
bool l2cap_assemble(l2cap_t *l2cap, hci_message_t fragment, l2cap_pdu_t *pdu);

/* Sends what it can. Returns where to put the next PDU, or NULL while one is under way. */
uint8_t *l2cap_flush(l2cap_t *l2cap, hci_t *hci, uint16_t connection);

/* After l2cap_flush gave a place, and that was filled. */
void l2cap_queue(l2cap_t *l2cap, uint16_t channel, size_t bytes);

/* These two leave a PDU for the signalling channel in `signal`. */
void l2cap_answer_signal(l2cap_t *l2cap, l2cap_pdu_t pdu);
void l2cap_ask_for_short_interval(l2cap_t *l2cap);
