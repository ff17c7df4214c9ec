/* Finds out whether a Bluetooth controller is wired to the radio port, by resetting it. */
#pragma once

#include <stdbool.h>
#include <stdint.h>

/* All zeros is the state at reset. */
typedef struct {
    unsigned attempts;
    uint32_t next_attempt_s;
    uint64_t received; /* The latest bytes, with the newest lowest. */
    bool answered;
} radio_t;

void radio_poll(radio_t *radio, uint32_t uptime_s);
