#include "connection.h"

#include "octets.h"
#include "outbox.h"

enum {
    /* ATT's and SMP's own timeout, and the time that a stranger may hold the one connection. */
    TIMEOUT_MS = 30000,
    FAREWELL_MS = 300,
    /* More than the longest supervision timeout. */
    LEAVING_MS = 35000,
    CHECK_MS = 1000,
    ENDED_BY_US = 0x13,
};

static void end_in(peripheral_t *self, uint32_t duration_ms)
{
    self->connection.has_deadline = true;
    self->connection.deadline_ms = self->hci.now_ms + duration_ms;
}

static void distrust(peripheral_t *self)
{
    self->state = LINK_CONNECTED;
    self->connection.att.subscriptions = 0;
    self->connection.att.refusal =
        self->connection.bond == NO_BOND ? ATT_NEEDS_PAIRING : ATT_NEEDS_ENCRYPTION;
    if (!self->connection.has_deadline) {
        end_in(self, TIMEOUT_MS);
    }
}

static void trust(peripheral_t *self)
{
    connection_t *connection = &self->connection;
    self->state = LINK_TRUSTED;
    connection->has_deadline = false;
    connection->att.refusal = ATT_SUCCESS;
    connection->att.subscriptions |= self->bonds[connection->bond].subscriptions;
    l2cap_ask_for_short_interval(&connection->l2cap);
    self->application.begin_anew(self->application.gatt.context);
}

void connection_open(peripheral_t *peripheral, uint16_t handle, address_t peer)
{
    connection_t *connection = &peripheral->connection;
    connection->handle = handle;
    connection->checked_ms = peripheral->hci.now_ms;
    connection->att.mtu = ATT_MIN_MTU;
    connection->pairing.a = peer;
    connection->pairing.b.is_random = true;
    memcpy(connection->pairing.b.bytes, peripheral->controller.address, ADDRESS_BYTES);
    distrust(peripheral);
    connection->att.refusal = ATT_NEEDS_PAIRING;
}

void connection_dismiss(peripheral_t *peripheral)
{
    connection_t *connection = &peripheral->connection;
    connection->bond = NO_BOND;
    connection->is_resolved = connection->is_dismissed = true;
    connection->key_is_bonds = connection->key_is_new = false;
    connection->att.refusal = ATT_NEEDS_PAIRING;
    pairing_clear(&connection->pairing);
    end_in(peripheral, FAREWELL_MS);
}

void connection_take_event(peripheral_t *peripheral, hci_message_t event)
{
    connection_t *connection = &peripheral->connection;
    if (event.code == HCI_LE_LTK_REQUESTED) {
        /* A key of Secure Connections is asked for with a random number and diversifier of 0. */
        static const uint8_t zeros[10];
        connection->wants_key = true;
        connection->wants_legacy_key =
            event.bytes < 2 + sizeof zeros || memcmp(event.data + 2, zeros, sizeof zeros) != 0;
        connection->key_is_bonds = connection->key_is_new = false;
    } else if (event.code == HCI_ENCRYPTION_CHANGED || event.code == HCI_KEY_REFRESHED) {
        const bool is_on = event.code == HCI_KEY_REFRESHED || (event.bytes >= 4 && event.data[3]);
        const bool encrypted = event.bytes >= 3 && event.data[0] == 0 && is_on;
        if (encrypted && connection->key_is_bonds) {
            if (peripheral->state != LINK_TRUSTED) {
                trust(peripheral);
            }
            return;
        }
        distrust(peripheral);
        if (encrypted && connection->key_is_new) {
            pairing_encrypted(&connection->pairing);
        }
    }
}

static bool save(peripheral_t *self, unsigned slot, const bond_t *bond)
{
    if (!self->application.save_bond(self->application.gatt.context, slot, bond)) {
        return false;
    }
    self->bonds[slot] = *bond;
    return true;
}

static bool is_taking_keys(const connection_t *connection)
{
    return connection->pairing.state == AWAIT_IRK || connection->pairing.state == AWAIT_IDENTITY;
}

static void serve(peripheral_t *self, l2cap_pdu_t pdu)
{
    connection_t *connection = &self->connection;
    /* Refused on an encrypted link, a central would ask for more than Just Works can give. */
    if (is_taking_keys(connection) && connection->held_bytes == 0 &&
        pdu.bytes <= sizeof connection->held) {
        memcpy(connection->held, pdu.data, connection->held_bytes = pdu.bytes);
        return;
    }
    uint8_t response[ATT_MAX_MTU];
    const size_t bytes =
        att_serve(&connection->att, &self->application.gatt, pdu.data, pdu.bytes, response);
    if (bytes > 0) {
        memcpy(connection->response, response, connection->response_bytes = bytes);
    }
    if (self->state == LINK_TRUSTED && connection->bond != NO_BOND &&
        self->bonds[connection->bond].subscriptions != connection->att.subscriptions) {
        /* If the storage fails, they hold until the ring restarts. */
        self->bonds[connection->bond].subscriptions = connection->att.subscriptions;
        save(self, connection->bond, &self->bonds[connection->bond]);
    }
}

void connection_take_fragment(peripheral_t *peripheral, hci_message_t fragment)
{
    connection_t *connection = &peripheral->connection;
    l2cap_pdu_t pdu;
    if (!l2cap_assemble(&connection->l2cap, fragment, &pdu)) {
        return;
    }
    if (pdu.channel == L2CAP_ATT) {
        serve(peripheral, pdu);
    } else if (pdu.channel == L2CAP_SIGNALLING) {
        l2cap_answer_signal(&connection->l2cap, pdu);
    } else if (pdu.channel == L2CAP_SMP && !connection->is_dismissed) {
        const bool was_idle = connection->pairing.state == PAIRING_IDLE;
        pairing_receive(&connection->pairing, pdu.data, pdu.bytes, peripheral->window_is_open);
        if (was_idle && connection->pairing.state != PAIRING_IDLE) {
            connection->key_is_new = false;
            end_in(peripheral, TIMEOUT_MS);
        }
    }
}

static void resolve(peripheral_t *self)
{
    connection_t *connection = &self->connection;
    connection->is_resolved =
        bonds_resolve(self->bonds, connection->pairing.a, &self->crypto, &connection->bond);
    if (connection->is_resolved && connection->bond != NO_BOND) {
        connection->att.refusal = ATT_NEEDS_ENCRYPTION;
        if (!connection->wants_key && connection->pairing.state == PAIRING_IDLE &&
            connection->pairing.outgoing_bytes == 0) {
            pairing_ask_for_security(&connection->pairing);
        }
    }
}

static void give_key(peripheral_t *self)
{
    connection_t *connection = &self->connection;
    const bool may_have = !connection->wants_legacy_key;
    const bool is_new = may_have && connection->pairing.state == AWAIT_ENCRYPTION;
    const bool is_bonds = may_have && !is_new && connection->bond != NO_BOND;
    uint8_t reply[2 + KEY_BYTES];
    uint8_t *key = put16(reply, connection->handle);
    if (is_new || is_bonds) {
        put_bytes(key, is_new ? connection->pairing.bond.ltk : self->bonds[connection->bond].ltk,
                  KEY_BYTES);
    }
    if (is_new || is_bonds ? hci_command(&self->hci, HCI_LE_LTK_REPLY, reply, sizeof reply)
                           : hci_command(&self->hci, HCI_LE_LTK_NEGATIVE_REPLY, reply, 2)) {
        connection->wants_key = false;
        connection->key_is_new = is_new;
        connection->key_is_bonds = is_bonds;
    }
}

static void keep_bond(peripheral_t *self)
{
    connection_t *connection = &self->connection;
    const unsigned slot = bonds_place(self->bonds, &connection->pairing.bond);
    if (save(self, slot, &connection->pairing.bond)) {
        connection->bond = slot;
        self->window_is_open = false;
        trust(self);
    } else {
        end_in(self, 0);
    }
    pairing_clear(&connection->pairing);
}

static bool is_overdue(const peripheral_t *self)
{
    const connection_t *connection = &self->connection;
    const uint32_t now_ms = self->hci.now_ms;
    return (connection->has_deadline && (int32_t)(now_ms - connection->deadline_ms) >= 0) ||
           (connection->att.unconfirmed && now_ms - connection->indicated_ms >= TIMEOUT_MS);
}

static void secure(peripheral_t *self)
{
    connection_t *connection = &self->connection;
    if (!self->window_is_open) {
        pairing_cancel(&connection->pairing);
    }
    pairing_poll(&connection->pairing, &self->crypto);
    if (connection->wants_key) {
        give_key(self);
    }
    if (connection->pairing.state == PAIRING_DONE) {
        keep_bond(self);
    }
    if (connection->held_bytes > 0 && !is_taking_keys(connection)) {
        serve(self, (l2cap_pdu_t){L2CAP_ATT, connection->held, connection->held_bytes});
        connection->held_bytes = 0;
    }
}

static void leave(peripheral_t *self)
{
    connection_t *connection = &self->connection;
    uint8_t parameters[3];
    put8(put16(parameters, connection->handle), ENDED_BY_US);
    connection->att.refusal = ATT_NEEDS_PAIRING;
    if (hci_command(&self->hci, HCI_DISCONNECT, parameters, sizeof parameters)) {
        connection->is_leaving = true;
        connection->left_ms = self->hci.now_ms;
    }
}

/* H4 has no checksum, so the news of a disconnection can be lost. This answer would show it. */
static void check(peripheral_t *self)
{
    connection_t *connection = &self->connection;
    uint8_t handle[2];
    put16(handle, connection->handle);
    if (self->hci.now_ms - connection->checked_ms >= CHECK_MS &&
        hci_command(&self->hci, HCI_READ_RSSI, handle, sizeof handle)) {
        connection->checked_ms = self->hci.now_ms;
    }
}

bool connection_poll(peripheral_t *peripheral)
{
    const connection_t *connection = &peripheral->connection;
    check(peripheral);
    if (connection->is_leaving) {
        return peripheral->hci.now_ms - connection->left_ms < LEAVING_MS;
    }
    if (is_overdue(peripheral)) {
        leave(peripheral);
        return true;
    }
    if (!connection->is_resolved) {
        resolve(peripheral);
    }
    outbox_flush(peripheral);
    if (connection->is_resolved) {
        secure(peripheral);
        outbox_flush(peripheral);
    }
    return true;
}
