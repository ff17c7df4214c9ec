/* The Blood Pressure Service 1.1: new readings as indications, and the log as records. */
#pragma once

#include "segments.h"
#include "time_service.h"

enum { RECORDS_AT_ONCE = 8 };

/* Set the first, and call pressure_service_restart. */
typedef struct {
    const time_service_t *time;
    uint32_t next_indicated[2]; /* For the plain and the enhanced measurement. */

    /* The control point's procedure. */
    bool is_reporting;
    uint32_t next_reported;
    uint32_t stop;
    uint32_t reported;
    storage_entry_t fetched[RECORDS_AT_ONCE];
    size_t fetched_count;
    size_t taken;
    segments_t segments;
    uint8_t outcome[4];
    bool has_outcome;
} pressure_service_t;

/* For each new central. It is told only of readings from now on. */
void pressure_service_restart(pressure_service_t *service);

att_error_t pressure_service_command(pressure_service_t *service, uint32_t subscriptions,
                                     const uint8_t *value, size_t bytes);

/* `subscribed` has the entries that the offer lacks only for the moment. */
bool pressure_service_offer_indication(pressure_service_t *service, uint32_t subscribed,
                                       offer_t *offer);
bool pressure_service_offer_record(pressure_service_t *service, offer_t *offer);
