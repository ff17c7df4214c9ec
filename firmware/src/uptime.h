/* Time since reset, and the date if a host has given it. */
#pragma once

#include <stdint.h>

typedef struct {
    uint32_t boot_id; /* Random, to tell one reset's seconds from another's. */
    uint32_t seconds;
    uint32_t counted_ms;
    uint32_t boot_unix_s; /* Or 0. */
} uptime_t;

void uptime_init(uptime_t *uptime);

/* Call it at least once in 49 days. */
void uptime_update(uptime_t *uptime);

/* 0 changes nothing. */
void uptime_set_clock(uptime_t *uptime, uint32_t unix_s);

/* 0 if the date is unknown. */
uint32_t uptime_unix_s(const uptime_t *uptime);
