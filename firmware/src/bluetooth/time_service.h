/* The Current Time Service, over the ring's clock, which keeps UTC. */
#pragma once

#include "services.h"
#include "storage.h"
#include "uptime.h"

typedef struct {
    uptime_t *uptime;
    storage_t *storage;
    /* As in Local Time Information: quarters of an hour, or -128 and 255 if unknown. */
    struct {
        int8_t zone;
        uint8_t saving;
    } place;
    bool was_adjusted; /* By a change of zone, of which the central has not been told. */
} time_service_t;

void time_service_init(time_service_t *service, uptime_t *uptime, storage_t *storage);

/* From UTC to local time. 0, for unknown, stays 0. */
uint32_t time_service_localize(const time_service_t *service, uint32_t unix_s);

size_t time_service_read(const time_service_t *service, entry_t entry, uint8_t *value);
att_error_t time_service_write(time_service_t *service, entry_t entry, const uint8_t *value,
                               size_t bytes);
bool time_service_offer(time_service_t *service, offer_t *offer);
