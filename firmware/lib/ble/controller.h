/* Sets a controller up for advertising, and then watches that it stays so. */
#pragma once

#include "hci.h"

enum { ADDRESS_BYTES = 6, ADVERTISEMENT_BYTES = 1 + 31 };

/* Each starts with its length. */
typedef struct {
    uint8_t data[ADVERTISEMENT_BYTES];
    uint8_t scan_response[ADVERTISEMENT_BYTES];
} advertisement_t;

/* To start, or start again, set `step` to 0. */
typedef struct {
    const advertisement_t *advertisement;
    /* Static and random. If it is all zeros, one is drawn. */
    uint8_t address[ADDRESS_BYTES];
    unsigned step;
    uint16_t data_length;
    uint32_t checked_ms;
} controller_t;

bool controller_is_ready(const controller_t *controller);

/* Sends its next command, if one is due and `hci` is free. */
void controller_poll(controller_t *controller, hci_t *hci);

/* For every HCI_ANSWER. False if the controller failed, or has lost its settings. */
bool controller_take_answer(controller_t *controller, hci_t *hci, hci_message_t answer);
