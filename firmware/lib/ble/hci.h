/* Commands and data to a controller, within its flow control, and what comes back from it (Core
 * Specification, Vol 4, Part E). */
#pragma once

#include "h4.h"

enum {
    HCI_DISCONNECT = 0x0406,
    HCI_SET_EVENT_MASK = 0x0C01,
    HCI_RESET = 0x0C03,
    HCI_READ_BUFFER_SIZE = 0x1005,
    HCI_READ_RSSI = 0x1405,
    HCI_LE_SET_EVENT_MASK = 0x2001,
    HCI_LE_READ_BUFFER_SIZE = 0x2002,
    HCI_LE_SET_RANDOM_ADDRESS = 0x2005,
    HCI_LE_SET_ADVERTISING_PARAMETERS = 0x2006,
    HCI_LE_SET_ADVERTISING_DATA = 0x2008,
    HCI_LE_SET_SCAN_RESPONSE_DATA = 0x2009,
    HCI_LE_SET_ADVERTISING_ENABLE = 0x200A,
    HCI_LE_ENCRYPT = 0x2017,
    HCI_LE_RAND = 0x2018,
    HCI_LE_LTK_REPLY = 0x201A,
    HCI_LE_LTK_NEGATIVE_REPLY = 0x201B,
    HCI_LE_READ_DATA_LENGTH = 0x2023,
    HCI_LE_WRITE_DATA_LENGTH = 0x2024,
    HCI_LE_READ_PUBLIC_KEY = 0x2025,
    HCI_LE_GENERATE_DHKEY = 0x2026,
};

/* Events, with LE's subevents from 0x100. */
enum {
    HCI_DISCONNECTED = 0x05,
    HCI_ENCRYPTION_CHANGED = 0x08,
    HCI_KEY_REFRESHED = 0x30,
    HCI_LE_CONNECTED = 0x101,
    HCI_LE_LTK_REQUESTED = 0x105,
    HCI_LE_PUBLIC_KEY_READ = 0x108,
    HCI_LE_DHKEY_GENERATED = 0x109,
};

enum { HCI_MAX_PARAMETERS = 64, HCI_MAX_FRAGMENT = 251 };

typedef struct {
    bool (*receive)(uint8_t *byte);
    /* Never waits: it takes all the bytes, or none. */
    bool (*send)(const uint8_t *data, size_t bytes);
} hci_port_t;

typedef enum {
    HCI_NOTHING,
    HCI_ANSWER, /* To the command `code`. The data starts with its status. */
    HCI_EVENT,
    HCI_FIRST_FRAGMENT, /* For the connection `code`. */
    HCI_LATER_FRAGMENT,
    HCI_FAILURE, /* The controller is silent, out of step or broken, and needs hci_restart. */
} hci_kind_t;

typedef struct {
    hci_kind_t kind;
    uint16_t code;
    const uint8_t *data; /* Until the next hci_receive. */
    size_t bytes;
} hci_message_t;

typedef struct {
    hci_port_t port;
    h4_reader_t reader;
    uint32_t now_ms;
    uint32_t asked_ms;
    uint16_t awaited; /* The command under way, or 0. */
    bool may_command;
    /* Its owner sets these two. */
    uint16_t fragment_bytes;
    uint16_t buffers;
    uint16_t in_flight;
} hci_t;

/* Forgets all but the port and the time. The next command must be HCI_RESET. */
void hci_restart(hci_t *hci);

/* Call it until it gives HCI_NOTHING. */
hci_message_t hci_receive(hci_t *hci, uint32_t now_ms);

/* These two return false, and send nothing, if the controller or the port is not ready. */
bool hci_command(hci_t *hci, uint16_t opcode, const void *parameters, size_t bytes);
bool hci_send_fragment(hci_t *hci, uint16_t connection, bool first, const uint8_t *data,
                       size_t bytes);
