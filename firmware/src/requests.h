/* Hands each request of the serial protocol to its part of the ring. */
#pragma once

#include "responder.h"

/* A request_handler_t. `context` is the ring_t. */
verdict_t requests_handle(void *context, const packet_t *request, reply_t *reply);
