/* What a connection sends next: the protocols' own PDUs first, and then the application's. */
#pragma once

#include "peripheral.h"

/* Sends as much as the controller has room for. */
void outbox_flush(peripheral_t *peripheral);
