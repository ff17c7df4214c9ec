#include "ring.h"

#include "requests.h"

void ring_init(ring_t *ring, pipeline_t *pipeline)
{
    ring->responder = (responder_t){
        .handle = requests_handle,
        .context = ring,
        .sink = board_send,
        .buffer = ring->reply_buffer,
        .buffer_bytes = sizeof ring->reply_buffer,
    };
    ring->replay.pipeline = pipeline;
    uptime_init(&ring->uptime);
    storage_mount(&ring->storage, board_flash());
    live_init(&ring->live, pipeline, &ring->storage, &ring->uptime);
    spot_check_init(&ring->spot_check, &ring->live);
    bluetooth_init(&ring->bluetooth, &ring->live, &ring->uptime, requests_handle, ring);
    if (board_front_end() != NULL) {
        live_start(&ring->live);
        ring->mode = MODE_LIVE;
    }
}

void ring_poll(ring_t *ring)
{
    uptime_update(&ring->uptime);
    if (ring->mode == MODE_LIVE) {
        live_poll(&ring->live);
        if (bluetooth_is_watched(&ring->bluetooth)) {
            spot_check_watch(&ring->spot_check);
        }
        spot_check_poll(&ring->spot_check);
    }
    /* One buffer's worth, so that endless input starves neither the frames nor the watchdog. */
    uint8_t byte;
    for (unsigned i = 0; i < PACKET_MAX_REQUEST_BYTES && board_receive(&byte); i++) {
        responder_push(&ring->responder, byte);
    }
    bluetooth_poll(&ring->bluetooth);
    live_date_readings(&ring->live);
    const afe_state_t front_end = ring->live.acquisition.health.state;
    board_show(front_end == AFE_MEASURING, front_end == AFE_FAILED,
               ring->bluetooth.peripheral.window_is_open);
}
