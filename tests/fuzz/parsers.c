/* libFuzzer's entry to the firmware's parsers. PVIRING_FUZZ names one. Each input starts a new
 * ring, and is a list of steps: a kind, a size, and that many bytes. */
#include <assert.h>
#include <stdlib.h>
#include <string.h>

#include "crc32.h"
#include "fixed.h"
#include "octets.h"
#include "requests.h"
#include "world.h"

typedef struct {
    uint8_t kind;
    /* On the heap, and of its exact size, so that the sanitizer sees a read past it. */
    const uint8_t *data;
    size_t bytes;
} step_t;

static ring_t *const ring = &world.ring;
static peripheral_t *const peripheral = &world.ring.bluetooth.peripheral;

static void request(uint8_t kind, const uint8_t *payload, size_t bytes)
{
    static uint8_t buffer[PACKET_OVERHEAD + PACKET_MAX_REQUEST_BYTES];
    static uint16_t sequence;
    put_bytes(&buffer[sizeof(packet_header_t)], payload, bytes);
    const packet_header_t header = {PACKET_VERSION, kind, sequence++};
    packet_send(buffer, packet_seal(buffer, header, bytes), world_from_host);
}

/* A step is too short for frames, so they repeat its bytes. */
static void request_frames(uint8_t kind, size_t head, size_t frame_bytes, step_t step)
{
    static uint8_t payload[PACKET_MAX_REQUEST_BYTES];
    const size_t bytes = head + frame_bytes * (step.kind >> 6);
    for (size_t i = 0; i < bytes; i++) {
        payload[i] = step.bytes == 0 ? 0 : step.data[i % step.bytes];
    }
    request(kind, payload, bytes);
}

static void fragment(bool first, const uint8_t *head, size_t head_bytes, step_t step)
{
    uint8_t header[5];
    put16(put16(put8(header, H4_ACL), WORLD_HANDLE | (first ? 0x2000U : 0x1000U)),
          (unsigned)(head_bytes + step.bytes));
    world_from_controller(header, sizeof header);
    world_from_controller(head, head_bytes);
    world_from_controller(step.data, step.bytes);
}

static void pdu(uint16_t channel, step_t step)
{
    uint8_t header[L2CAP_HEADER];
    put16(put16(header, (unsigned)step.bytes), channel);
    fragment(true, header, sizeof header, step);
}

static void connect(uint8_t is_random)
{
    world_event(
        0x3E, (uint8_t[19]){HCI_LE_CONNECTED & 0xFF, 0, WORLD_HANDLE, 0, 1, is_random, [11] = 0x40},
        19);
    world_settle();
}

static void encrypt(void)
{
    world_event(0x3E, (uint8_t[13]){HCI_LE_LTK_REQUESTED & 0xFF, WORLD_HANDLE}, 13);
    world_settle();
    world_event(HCI_ENCRYPTION_CHANGED, (uint8_t[]){0, WORLD_HANDLE, 0, 1}, 4);
    world_settle();
}

static void log_reading(step_t step)
{
    uint8_t entry[STORAGE_ENTRY_BYTES] = {0};
    put_bytes(entry, step.data, step.bytes < sizeof entry ? step.bytes : sizeof entry);
    (void)storage_append(&ring->storage, entry);
}

/* What may happen beside any parser's input. */
static void happen(step_t step)
{
    switch (step.kind >> 2 & 7) {
    case 0:
        world.now_ms += step.bytes == 0 ? 1 : 150U * step.data[0];
        break;
    case 1:
        world_event(HCI_DISCONNECTED, (uint8_t[]){0, WORLD_HANDLE, 0, 0x13}, 4);
        world_settle();
        connect(step.kind >> 7);
        break;
    case 2:
        encrypt();
        break;
    case 3:
        log_reading(step);
        break;
    case 4:
        request_frames(REQUEST_FEED, 4, 8 * MODEL_CHANNELS, step);
        break;
    case 5:
        world.flash_fails = step.kind >> 7;
        break;
    case 6:
        peripheral_welcome(peripheral, world.now_ms, step.kind >> 7 ? 0 : 60000);
        break;
    default:
        world_boot();
        break;
    }
}

static void serial_step(step_t step)
{
    const uint8_t kind = (uint8_t)((step.kind >> 2) % (REQUEST_BASIS + 1));
    if (step.kind % 4 == 1) {
        world_from_host(step.data, step.bytes);
    } else if (step.kind % 4 == 2 && kind == REQUEST_FRAMES) {
        request_frames(kind, 0, sizeof(frame_t), step);
    } else if (step.kind % 4 == 2) {
        request(kind, step.data, step.bytes);
    } else {
        reply_t reply = {.payload = malloc(REPLAY_REPLY_BYTES), .capacity = REPLAY_REPLY_BYTES};
        requests_handle(ring, &(packet_t){{PACKET_VERSION, kind, 0}, step.data, step.bytes, 0},
                        &reply);
        free(reply.payload);
    }
}

static void hci_step(step_t step)
{
    world.controller_answers = step.kind >> 7 == 0;
    if (step.kind % 4 == 1 || step.bytes == 0) {
        world_from_controller(step.data, step.bytes);
    } else if (step.kind % 4 == 2) {
        world_event(step.data[0], &step.data[1], step.bytes - 1);
    } else {
        uint8_t complete[255] = {1};
        const size_t bytes = step.bytes < sizeof complete - 3 ? step.bytes : sizeof complete - 3;
        put_bytes(put16(&complete[1], peripheral->hci.awaited), step.data, bytes);
        world_event(0x0E, complete, 3 + bytes);
    }
}

static void l2cap_step(step_t step)
{
    if (step.kind % 4 == 3) {
        pdu(step.kind >> 2 & 7, step);
    } else {
        fragment(step.kind % 4 == 1, NULL, 0, step);
    }
}

static void att_step(step_t step)
{
    att_t *att = &peripheral->connection.att;
    if (step.kind % 4 == 3 && step.bytes > 0 && peripheral->state >= LINK_CONNECTED) {
        /* An exchange of MTUs is answered within the old one. */
        uint8_t *response = malloc(att->mtu);
        const size_t mtu = att->mtu;
        assert(att_serve(att, &peripheral->application.gatt, step.data, step.bytes, response) <=
               mtu);
        free(response);
    } else {
        pdu(L2CAP_ATT, step);
    }
}

static void pairing_step(step_t step)
{
    if (step.kind % 4 == 3 && step.bytes > 0 && peripheral->state >= LINK_CONNECTED) {
        pairing_receive(&peripheral->connection.pairing, step.data, step.bytes, true);
    } else {
        pdu(step.kind % 4 == 1 ? L2CAP_SMP : L2CAP_ATT, step);
    }
}

/* Puts a word in the flash, with a sound CRC unless the kind says not. */
static void storage_step(step_t step)
{
    if (step.bytes > 0) {
        uint8_t *word = world.flash[step.data[0] % (2 * WORLD_SECTOR_WORDS)];
        memset(word, 0, FLASH_WORD_BYTES);
        put_bytes(word, &step.data[1], (size_t)smaller((int64_t)step.bytes - 1, FLASH_WORD_BYTES));
        if (step.kind % 4 != 3) {
            put32(&word[FLASH_WORD_BYTES - 4], crc32(word, FLASH_WORD_BYTES - 4));
        }
    }
}

/* Has everything read what the flash holds, and then fills it. */
static void use_storage(void)
{
    world_boot();
    request(REQUEST_FEED, (uint8_t[4]){FEED_RESTART}, 4);
    request(REQUEST_STATUS, NULL, 0);
    request(REQUEST_LOG, (uint8_t[4]){0}, 4);
    world_settle();
    int16_t waveform_q4[] = {80 * 16, 100 * 16, 120 * 16};
    pipeline_t *restored = ring->live.pipeline;
    const pressure_t moved =
        calibration_push(&restored->calibration, pressure_of(waveform_q4, 3), 0);
    calibration_move(&restored->calibration, waveform_q4, 3, moved);
    int16_t context[CONTEXT_SIZE];
    guide_push(&restored->guide, &restored->calibration, false, &(digest_t){0}, 0);
    beat_context(&restored->guide.trend, &restored->guide.anchor, context);
    connect(0);
    encrypt();
    uint8_t value[ATT_MAX_VALUE];
    const gatt_t *gatt = &peripheral->application.gatt;
    gatt->read(gatt->context, CURRENT_TIME, value);
    gatt->write(gatt->context, RECORD_CONTROL, (uint8_t[]){1, 1}, 2);
    world_settle();
    for (unsigned i = 0; i < WORLD_SECTOR_WORDS; i++) {
        log_reading((step_t){0});
    }
    world_settle();
}

static void as_stranger(void)
{
    peripheral_welcome(peripheral, world.now_ms, 60000);
    connect(0);
}

static void as_bonded(void)
{
    peripheral->bonds[0] = (bond_t){.identity = {.bytes = {[5] = 0x40}}, .order = 1};
    connect(0);
    encrypt();
    assert(peripheral->state == LINK_TRUSTED);
}

static const struct {
    const char *name;
    void (*before)(void);
    void (*take)(step_t step);
    void (*after)(void);
} targets[] = {
    {"serial", NULL, serial_step, NULL},          {"hci", NULL, hci_step, NULL},
    {"l2cap", as_bonded, l2cap_step, NULL},       {"att", as_bonded, att_step, NULL},
    {"pairing", as_stranger, pairing_step, NULL}, {"storage", NULL, storage_step, use_storage},
};

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t bytes);

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t bytes)
{
    size_t target = 0;
    while (strcmp(targets[target].name, getenv("PVIRING_FUZZ")) != 0) {
        assert(++target < sizeof targets / sizeof *targets);
    }
    world_clear();
    world_boot();
    if (targets[target].before != NULL) {
        targets[target].before();
    }
    for (size_t at = 0; at + 2 <= bytes;) {
        const size_t size = (size_t)smaller(data[at + 1], (int64_t)(bytes - at - 2));
        uint8_t *copy = malloc(size);
        put_bytes(copy, &data[at + 2], size);
        const step_t step = {data[at], copy, size};
        (step.kind % 4 == 0 ? happen : targets[target].take)(step);
        free(copy);
        world_settle();
        at += 2 + size;
    }
    if (targets[target].after != NULL) {
        targets[target].after();
    }
    /* Whatever came, the ring must still answer its host. */
    ring->responder.reply_length = 0;
    request(REQUEST_HELLO, NULL, 0);
    world_settle();
    assert(ring->responder.reply_length > 0);
    return 0;
}
