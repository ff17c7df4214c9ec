#include "ring_service.h"

#include "fixed.h"
#include "octets.h"

enum { FRAMES_PER_IMAGE = 2 };

static void stop(segments_t *segments)
{
    segments->bytes = segments->sent = 0;
}

void ring_service_update(ring_service_t *service, uint32_t subscriptions)
{
    const live_t *live = service->live;
    if (service->stream != live->stream) {
        service->stream = live->stream;
        service->next_beat = service->next_image = service->next_frame = 0;
    }
    if (!is_subscribed(subscriptions, RING_CONTROL)) {
        stop(&service->control_segments);
    }
    if (!is_subscribed(subscriptions, RING_BEATS)) {
        stop(&service->beat_segments);
        service->next_beat = live->beat_count;
    }
    if (!is_subscribed(subscriptions, RING_IMAGES)) {
        stop(&service->image_segments);
        service->next_image = live->frames;
    }
    if (!is_subscribed(subscriptions, RING_FRAMES)) {
        stop(&service->frame_segments);
        service->next_frame = live->frames;
    }
}

void ring_service_restart(ring_service_t *service)
{
    ring_service_update(service, 0);
}

/* Replays and feeds are for the bench, and only the wearer may open the pairing window. */
static bool is_allowed(uint8_t kind)
{
    return kind == REQUEST_HELLO || kind == REQUEST_MEASURE || kind == REQUEST_CALIBRATE ||
           kind == REQUEST_STATUS || kind == REQUEST_CONFIGURE || kind == REQUEST_LOG ||
           kind == REQUEST_UNPAIR || kind == REQUEST_SCHEDULE || kind == REQUEST_BASIS;
}

att_error_t ring_service_command(ring_service_t *service, uint32_t subscriptions,
                                 const uint8_t *value, size_t bytes)
{
    if (bytes < 2) {
        return ATT_INVALID_LENGTH;
    }
    if (!is_subscribed(subscriptions, RING_CONTROL)) {
        return ATT_NOT_SUBSCRIBED;
    }
    if (segments_are_busy(&service->control_segments)) {
        return ATT_IN_PROGRESS;
    }
    const packet_t request = {.header.kind = value[1], .payload = &value[2], .bytes = bytes - 2};
    reply_t reply = {.payload = &service->control[2], .capacity = CONTROL_REPLY_BYTES};
    const verdict_t verdict = is_allowed(value[1])
                                  ? service->handle(service->context, &request, &reply)
                                  : REFUSED_UNKNOWN;
    put8(put8(service->control, value[0]), verdict);
    service->control_segments.bytes = 2 + (verdict == ACCEPTED ? reply.bytes : 0);
    return ATT_SUCCESS;
}

static bool offer_piece(offer_t *offer, entry_t entry, segments_t *segments, const uint8_t *message)
{
    if (!segments_are_busy(segments)) {
        return false;
    }
    offer->entry = entry;
    offer->bytes = segments_next(segments, message, offer->value, offer->capacity);
    return true;
}

bool ring_service_offer_answer(ring_service_t *service, offer_t *offer)
{
    return offer_piece(offer, RING_CONTROL, &service->control_segments, service->control);
}

bool ring_service_offer_beat(ring_service_t *service, offer_t *offer)
{
    const live_t *live = service->live;
    const uint32_t waiting = live_beats_from(live, service->next_beat);
    if (!segments_are_busy(&service->beat_segments) && waiting > 0) {
        const uint32_t number = live->beat_count - waiting;
        const kept_beat_t *kept = &live->beats[number % BEATS_KEPT];
        uint8_t *at = put32(put32(put32(service->beat, live->stream), number), kept->frame);
        put_bytes(put32(at, live->frames - 1 - kept->frame), &kept->beat, BEAT_BYTES);
        service->beat_segments.bytes = sizeof service->beat;
        service->next_beat = number + 1;
    }
    return offer_piece(offer, RING_BEATS, &service->beat_segments, service->beat);
}

bool ring_service_offer_image(ring_service_t *service, offer_t *offer)
{
    const live_t *live = service->live;
    if (!segments_are_busy(&service->image_segments) &&
        live->frames - service->next_image >= FRAMES_PER_IMAGE) {
        int64_t wide[MODEL_RANK];
        for (unsigned i = 0; i < MODEL_RANK; i++) {
            wide[i] = live->coefficients[i];
        }
        const unsigned exponent = excess_bits(wide, MODEL_RANK, 15);
        uint8_t *at = put16(put32(service->image, live->frames - 1), exponent);
        for (unsigned i = 0; i < MODEL_RANK; i++) {
            at = put16(at, (unsigned)saturate(round_shift(wide[i], exponent), 16));
        }
        service->image_segments.bytes = sizeof service->image;
        service->next_image = live->frames;
    }
    return offer_piece(offer, RING_IMAGES, &service->image_segments, service->image);
}

bool ring_service_offer_frame(ring_service_t *service, offer_t *offer)
{
    const live_t *live = service->live;
    /* Not the very oldest, which the next scan overwrites. */
    const uint32_t waiting =
        (uint32_t)smaller(live_frames_from(live, service->next_frame), SCANS_KEPT - 2);
    if (!segments_are_busy(&service->frame_segments) && waiting > 0) {
        const uint32_t number = live->frames - waiting;
        scanned_t scanned;
        live_fetch(live, number, &scanned);
        put_bytes(put32(put32(service->frame, live->stream), number), &scanned, sizeof scanned);
        service->frame_segments.bytes = sizeof service->frame;
        service->next_frame = number + 1;
    }
    return offer_piece(offer, RING_FRAMES, &service->frame_segments, service->frame);
}
