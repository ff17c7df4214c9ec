#include "outbox.h"

#include <string.h>

/* Packets in the controller, beyond which a beat would wait too long behind them. */
enum { MAX_SHEDDABLE = 8 };

static size_t take_offer(peripheral_t *self, uint8_t *pdu)
{
    att_t *att = &self->connection.att;
    const gatt_t *gatt = &self->application.gatt;
    const unsigned in_flight = self->hci.in_flight;
    offer_t offer = {
        .subscriptions = att->subscriptions,
        .is_congested =
            in_flight >= MAX_SHEDDABLE || (in_flight > 0 && in_flight + 1 >= self->hci.buffers),
        .is_farewell = self->connection.is_dismissed,
        .value = &pdu[ATT_UPDATE_HEADER],
        .capacity = att->mtu - (size_t)ATT_UPDATE_HEADER,
    };
    for (unsigned entry = 0; att->unconfirmed && entry < gatt->count; entry++) {
        offer.subscriptions &=
            ~((gatt->entries[entry].properties & GATT_INDICATE ? 1U : 0) << entry);
    }
    self->application.offer(gatt->context, &offer);
    if (offer.bytes == 0) {
        return 0;
    }
    if (!att->unconfirmed) {
        self->connection.indicated_ms = self->hci.now_ms;
    }
    att_announce(att, gatt, offer.entry, pdu);
    return ATT_UPDATE_HEADER + offer.bytes;
}

static bool queue_waiting(l2cap_t *l2cap, uint8_t *pdu, uint16_t channel, const uint8_t *data,
                          size_t *bytes)
{
    if (*bytes == 0) {
        return false;
    }
    memcpy(pdu, data, *bytes);
    l2cap_queue(l2cap, channel, *bytes);
    *bytes = 0;
    return true;
}

void outbox_flush(peripheral_t *peripheral)
{
    connection_t *connection = &peripheral->connection;
    l2cap_t *l2cap = &connection->l2cap;
    pairing_t *pairing = &connection->pairing;
    uint8_t *pdu;
    while ((pdu = l2cap_flush(l2cap, &peripheral->hci, connection->handle)) != NULL) {
        if (queue_waiting(l2cap, pdu, L2CAP_SMP, pairing->outgoing, &pairing->outgoing_bytes) ||
            queue_waiting(l2cap, pdu, L2CAP_ATT, connection->response,
                          &connection->response_bytes) ||
            queue_waiting(l2cap, pdu, L2CAP_SIGNALLING, l2cap->signal, &l2cap->signal_bytes)) {
            continue;
        }
        size_t bytes = att_confirm(&connection->att, pdu);
        if (bytes == 0 && peripheral->state == LINK_TRUSTED &&
            peripheral->hci.in_flight < peripheral->hci.buffers) {
            bytes = take_offer(peripheral, pdu);
        }
        if (bytes == 0) {
            return;
        }
        l2cap_queue(l2cap, L2CAP_ATT, bytes);
    }
}
