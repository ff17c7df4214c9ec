/* The application: it measures, or replays the host's frames, and serves the serial port and
 * Bluetooth. */
#pragma once

#include "bluetooth/bluetooth.h"
#include "live.h"
#include "replay.h"
#include "spot_check.h"

typedef struct {
    responder_t responder;
    uint8_t reply_buffer[PACKET_OVERHEAD + REPLAY_REPLY_BYTES];
    ring_mode_t mode;
    replay_t replay;
    live_t live;
    spot_check_t spot_check;
    storage_t storage;
    uptime_t uptime;
    bluetooth_t bluetooth;
} ring_t;

/* A board with a front end starts to measure at once. */
void ring_init(ring_t *ring, pipeline_t *pipeline);

/* Does all the work that is waiting. */
void ring_poll(ring_t *ring);
