/* A peripheral's connection: whether its central is trusted, and when it ends. */
#pragma once

#include "peripheral.h"

void connection_open(peripheral_t *peripheral, uint16_t handle, address_t peer);
void connection_take_event(peripheral_t *peripheral, hci_message_t event);
void connection_take_fragment(peripheral_t *peripheral, hci_message_t fragment);

/* False if the controller has failed to end it. */
bool connection_poll(peripheral_t *peripheral);

/* For when its bond is gone. It ends in a moment, so that a last answer can go out. */
void connection_dismiss(peripheral_t *peripheral);
