/* The ring's own service: requests, and the streams of beats, images and frames. */
#pragma once

#include "live.h"
#include "segments.h"
#include "services.h"

enum { CONTROL_REPLY_BYTES = 10 * sizeof(storage_entry_t) };

/* Set the first three, and call ring_service_restart. */
typedef struct {
    const live_t *live;
    request_handler_t handle;
    void *context;

    uint32_t stream;
    uint32_t next_beat, next_image, next_frame;
    segments_t control_segments, beat_segments, image_segments, frame_segments;
    uint8_t control[2 + CONTROL_REPLY_BYTES];
    uint8_t beat[4 * sizeof(uint32_t) + BEAT_BYTES];
    uint8_t image[sizeof(uint32_t) + (1 + MODEL_RANK) * sizeof(int16_t)];
    uint8_t frame[2 * sizeof(uint32_t) + sizeof(scanned_t)];
} ring_service_t;

/* For each new central. It gets only what comes from now on. */
void ring_service_restart(ring_service_t *service);

att_error_t ring_service_command(ring_service_t *service, uint32_t subscriptions,
                                 const uint8_t *value, size_t bytes);

/* Call it before a round of offers. A stream without a subscriber keeps no backlog. */
void ring_service_update(ring_service_t *service, uint32_t subscriptions);

/* Each fills the offer, and returns true, if that stream has something to send. */
bool ring_service_offer_answer(ring_service_t *service, offer_t *offer);
bool ring_service_offer_beat(ring_service_t *service, offer_t *offer);
bool ring_service_offer_image(ring_service_t *service, offer_t *offer);
bool ring_service_offer_frame(ring_service_t *service, offer_t *offer);
