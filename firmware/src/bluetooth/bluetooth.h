/* Joins the peripheral to the ring's services, its storage and its button. */
#pragma once

#include "pressure_service.h"
#include "ring_service.h"

enum { MAX_PAIRING_S = 300, NO_BATTERY = 255 };

typedef struct {
    peripheral_t peripheral;
    time_service_t time;
    pressure_service_t pressure;
    ring_service_t ring;
    bool address_was_saved;
    uint8_t battery_percent; /* Or NO_BATTERY. */
    bool battery_changed;
    uint32_t battery_read_ms;
    bool is_pressed;
    bool has_forgotten;
    uint32_t pressed_ms;
} bluetooth_t;

/* `bluetooth` must be all zeros. `handle` serves the requests that come over the air. */
void bluetooth_init(bluetooth_t *bluetooth, const live_t *live, uptime_t *uptime,
                    request_handler_t handle, void *context);

void bluetooth_poll(bluetooth_t *bluetooth);

/* Whether a central follows the beats, images or frames. */
bool bluetooth_is_watched(const bluetooth_t *bluetooth);
