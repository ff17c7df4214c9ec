#include "controller.h"

#include "octets.h"

enum { CHECK_MS = 1000, MIN_FRAGMENT = 27, STATIC_ADDRESS = 0xC0 };

static const uint16_t steps[] = {
    HCI_RESET,
    HCI_SET_EVENT_MASK,
    HCI_LE_SET_EVENT_MASK,
    HCI_LE_READ_BUFFER_SIZE,
    HCI_READ_BUFFER_SIZE, /* Only if LE has no buffers of its own. */
    HCI_LE_WRITE_DATA_LENGTH,
    HCI_LE_READ_DATA_LENGTH,
    HCI_LE_RAND, /* Only if there is no address. */
    HCI_LE_SET_RANDOM_ADDRESS,
    HCI_LE_SET_ADVERTISING_PARAMETERS,
    HCI_LE_SET_ADVERTISING_DATA,
    HCI_LE_SET_SCAN_RESPONSE_DATA,
};

/* Disconnection, encryption change, hardware error, key refresh, and LE's. */
static const uint8_t events[8] = {0x90, 0x80, 0, 0, 0, 0x80, 0, 0x20};
/* Connection, key request, public key and DHKey. */
static const uint8_t le_events[8] = {0x91, 0x01};
/* 251 octets in 2,120 us. */
static const uint8_t data_length[] = {0xFB, 0x00, 0x48, 0x08};
/* Connectable, from the random address, every 152.5 to 172.5 ms on all three channels. */
static const uint8_t advertising[15] = {0xF4, 0x00, 0x14, 0x01, [5] = 1, [13] = 7};

bool controller_is_ready(const controller_t *controller)
{
    return controller->step == sizeof steps / sizeof *steps;
}

static bool send(const controller_t *controller, hci_t *hci, uint16_t opcode)
{
    switch (opcode) {
    case HCI_SET_EVENT_MASK:
        return hci_command(hci, opcode, events, sizeof events);
    case HCI_LE_SET_EVENT_MASK:
        return hci_command(hci, opcode, le_events, sizeof le_events);
    case HCI_LE_WRITE_DATA_LENGTH:
        return hci_command(hci, opcode, data_length, sizeof data_length);
    case HCI_LE_SET_RANDOM_ADDRESS:
        return hci_command(hci, opcode, controller->address, ADDRESS_BYTES);
    case HCI_LE_SET_ADVERTISING_PARAMETERS:
        return hci_command(hci, opcode, advertising, sizeof advertising);
    case HCI_LE_SET_ADVERTISING_DATA:
        return hci_command(hci, opcode, controller->advertisement->data, ADVERTISEMENT_BYTES);
    case HCI_LE_SET_SCAN_RESPONSE_DATA:
        return hci_command(hci, opcode, controller->advertisement->scan_response,
                           ADVERTISEMENT_BYTES);
    default:
        return hci_command(hci, opcode, NULL, 0);
    }
}

void controller_poll(controller_t *controller, hci_t *hci)
{
    if (controller_is_ready(controller)) {
        /* A controller that resets by itself says nothing, but forgets the data length. */
        if (hci->now_ms - controller->checked_ms >= CHECK_MS &&
            send(controller, hci, HCI_LE_READ_DATA_LENGTH)) {
            controller->checked_ms = hci->now_ms;
        }
        return;
    }
    const uint16_t opcode = steps[controller->step];
    const bool needless = (opcode == HCI_READ_BUFFER_SIZE && hci->buffers > 0) ||
                          (opcode == HCI_LE_RAND && controller->address[ADDRESS_BYTES - 1] != 0);
    controller->step += needless;
    send(controller, hci, steps[controller->step]);
}

static bool set_buffers(hci_t *hci, uint16_t bytes, uint16_t count)
{
    hci->fragment_bytes = bytes < HCI_MAX_FRAGMENT ? bytes : HCI_MAX_FRAGMENT;
    hci->buffers = bytes < MIN_FRAGMENT ? 0 : count;
    return hci->buffers > 0;
}

bool controller_take_answer(controller_t *controller, hci_t *hci, hci_message_t answer)
{
    const uint8_t *data = answer.data;
    const bool succeeded = data[0] == 0;
    const uint16_t length = succeeded && answer.bytes >= 3 ? get16(&data[1]) : 0;
    if (controller_is_ready(controller)) {
        return answer.code != HCI_LE_READ_DATA_LENGTH || length == controller->data_length;
    }
    controller->step++;
    switch (answer.code) {
    case HCI_LE_READ_BUFFER_SIZE:
        set_buffers(hci, length, answer.bytes >= 4 ? data[3] : 0);
        return true;
    case HCI_READ_BUFFER_SIZE:
        return answer.bytes >= 6 && set_buffers(hci, length, get16(&data[4]));
    case HCI_LE_WRITE_DATA_LENGTH: /* Optional, as is the next. */
        return true;
    case HCI_LE_READ_DATA_LENGTH:
        controller->data_length = length;
        return true;
    case HCI_LE_RAND:
        if (!succeeded || answer.bytes < 1 + ADDRESS_BYTES) {
            return false;
        }
        memcpy(controller->address, &data[1], ADDRESS_BYTES);
        controller->address[ADDRESS_BYTES - 1] |= STATIC_ADDRESS;
        return true;
    default:
        return succeeded;
    }
}
