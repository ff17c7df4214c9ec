#include "peripheral.h"

#include "connection.h"
#include "octets.h"

enum { RETRY_MS = 500, UNKNOWN_CONNECTION = 0x02 };

static void drop_connection(peripheral_t *self)
{
    self->state = LINK_ADVERTISING;
    self->connection = (connection_t){0};
    self->hci.in_flight = 0; /* The controller has flushed them. */
    crypto_clear(&self->crypto);
    self->application.begin_anew(self->application.gatt.context);
}

void peripheral_start(peripheral_t *peripheral, uint32_t now_ms)
{
    drop_connection(peripheral);
    peripheral->state = LINK_DOWN;
    peripheral->crypto = (crypto_t){0};
    peripheral->controller.step = 0;
    peripheral->is_advertising = false;
    peripheral->retry_ms = peripheral->hci.now_ms = now_ms;
    hci_restart(&peripheral->hci);
}

static void recover(peripheral_t *self)
{
    /* A controller that keeps failing its set-up must not keep the core awake. */
    const bool was_up = self->state != LINK_DOWN;
    self->failures = (uint16_t)(self->failures + was_up);
    peripheral_start(self, self->hci.now_ms);
    self->retry_ms += was_up ? 0 : RETRY_MS;
}

static void take_event(peripheral_t *self, hci_message_t event)
{
    const bool succeeded = event.bytes >= 3 && event.data[0] == 0;
    if (event.code == HCI_LE_CONNECTED && self->state == LINK_ADVERTISING) {
        self->is_advertising = false;
        if (succeeded && event.bytes >= 11) {
            address_t peer = {.is_random = event.data[4] & 1};
            memcpy(peer.bytes, &event.data[5], ADDRESS_BYTES);
            connection_open(self, get16(event.data + 1), peer);
        }
    } else if (self->state < LINK_CONNECTED) {
        return;
    } else if (event.code == HCI_DISCONNECTED && succeeded) {
        drop_connection(self);
    } else {
        connection_take_event(self, event);
    }
}

/* False if the controller has failed. */
static bool take(peripheral_t *self, hci_message_t message)
{
    switch (message.kind) {
    case HCI_ANSWER:
        crypto_take(&self->crypto, message);
        if (message.code == HCI_READ_RSSI && message.data[0] == UNKNOWN_CONNECTION &&
            self->state >= LINK_CONNECTED) {
            drop_connection(self);
        }
        return controller_take_answer(&self->controller, &self->hci, message) &&
               (message.code != HCI_LE_SET_ADVERTISING_ENABLE || message.data[0] == 0);
    case HCI_EVENT:
        crypto_take(&self->crypto, message);
        take_event(self, message);
        return true;
    case HCI_FIRST_FRAGMENT:
    case HCI_LATER_FRAGMENT:
        if (self->state >= LINK_CONNECTED && message.code == self->connection.handle) {
            connection_take_fragment(self, message);
        }
        return true;
    default:
        return false;
    }
}

static bool act(peripheral_t *self)
{
    if (self->state == LINK_DOWN && controller_is_ready(&self->controller)) {
        self->state = LINK_ADVERTISING;
    }
    if (self->state == LINK_ADVERTISING && !self->is_advertising) {
        const uint8_t enable = 1;
        self->is_advertising = hci_command(&self->hci, HCI_LE_SET_ADVERTISING_ENABLE, &enable, 1);
    } else if (self->state >= LINK_CONNECTED && !connection_poll(self)) {
        return false;
    }
    if (!crypto_poll(&self->crypto, &self->hci)) {
        return false;
    }
    if (self->state != LINK_DOWN || (int32_t)(self->hci.now_ms - self->retry_ms) >= 0) {
        self->retry_ms = self->hci.now_ms;
        controller_poll(&self->controller, &self->hci);
    }
    return true;
}

void peripheral_poll(peripheral_t *peripheral, uint32_t now_ms)
{
    /* A bounded number, so that a flood cannot keep the frames waiting. */
    enum { MESSAGES_AT_ONCE = 16 };
    for (unsigned i = 0; i < MESSAGES_AT_ONCE; i++) {
        const hci_message_t message = hci_receive(&peripheral->hci, now_ms);
        peripheral->window_is_open = peripheral_window_ms(peripheral) > 0;
        if ((message.kind != HCI_NOTHING && !take(peripheral, message)) || !act(peripheral)) {
            recover(peripheral);
        } else if (message.kind == HCI_NOTHING) {
            return;
        }
    }
}

void peripheral_welcome(peripheral_t *peripheral, uint32_t now_ms, uint32_t duration_ms)
{
    peripheral->hci.now_ms = now_ms;
    peripheral->window_end_ms = now_ms + duration_ms;
    peripheral->window_is_open = duration_ms > 0;
}

uint32_t peripheral_window_ms(const peripheral_t *peripheral)
{
    const int32_t left_ms = (int32_t)(peripheral->window_end_ms - peripheral->hci.now_ms);
    return peripheral->window_is_open && left_ms > 0 ? (uint32_t)left_ms : 0;
}

bool peripheral_forget(peripheral_t *peripheral)
{
    const application_t *application = &peripheral->application;
    bool erased = true;
    /* Empty slots too: after a failure the storage may still have theirs. */
    for (unsigned slot = 0; slot < BOND_SLOTS; slot++) {
        erased &= application->save_bond(application->gatt.context, slot, &(bond_t){0});
        peripheral->bonds[slot] = (bond_t){0};
    }
    peripheral->window_is_open = false;
    if (peripheral->state >= LINK_CONNECTED) {
        connection_dismiss(peripheral);
    }
    return erased;
}
