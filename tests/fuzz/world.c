#include "world.h"

#include <assert.h>
#include <string.h>

#include "octets.h"

/* A ring that is still talking after so many polls has hung. */
enum { MAX_POLLS = 20000 };

typedef struct {
    uint8_t bytes[1 << 16];
    size_t count, taken;
} queue_t;

world_t world;
static pipeline_t pipeline;
static queue_t host, radio;
static bool has_spoken;

static void put(queue_t *queue, const uint8_t *data, size_t bytes)
{
    if (queue->taken == queue->count) {
        queue->taken = queue->count = 0;
    }
    if (bytes <= sizeof queue->bytes - queue->count) {
        put_bytes(&queue->bytes[queue->count], data, bytes);
        queue->count += bytes;
    }
}

static bool take(queue_t *queue, uint8_t *byte)
{
    const bool has_one = queue->taken < queue->count;
    *byte = has_one ? queue->bytes[queue->taken++] : 0;
    return has_one;
}

void world_from_host(const uint8_t *data, size_t bytes)
{
    put(&host, data, bytes);
}

void world_from_controller(const uint8_t *data, size_t bytes)
{
    put(&radio, data, bytes);
}

void world_event(uint8_t code, const uint8_t *parameters, size_t bytes)
{
    put(&radio, (uint8_t[]){H4_EVENT, code, (uint8_t)bytes}, 3);
    put(&radio, parameters, (uint8_t)bytes);
}

static void answer(uint16_t opcode)
{
    uint8_t complete[4 + KEY_BYTES] = {1, (uint8_t)opcode, (uint8_t)(opcode >> 8)};
    size_t bytes = 4;
    if (opcode == HCI_LE_READ_BUFFER_SIZE) {
        put8(put16(&complete[4], 27), 2);
        bytes += 3;
    }
    bytes += opcode == HCI_LE_RAND ? 8 : opcode == HCI_LE_ENCRYPT ? KEY_BYTES : 0;
    world_event(0x0E, complete, bytes);
    if (opcode == HCI_LE_READ_PUBLIC_KEY) {
        world_event(0x3E, (uint8_t[66]){HCI_LE_PUBLIC_KEY_READ & 0xFF, 0, 0x5A}, 66);
    } else if (opcode == HCI_LE_GENERATE_DHKEY) {
        world_event(0x3E, (uint8_t[34]){HCI_LE_DHKEY_GENERATED & 0xFF}, 34);
    } else if (opcode == HCI_DISCONNECT) {
        world_event(HCI_DISCONNECTED, (uint8_t[]){0, WORLD_HANDLE, 0, 0x16}, 4);
    }
}

bool board_radio_send(const uint8_t *data, size_t bytes)
{
    const bool is_command = data[0] == H4_COMMAND;
    assert(is_command ? bytes == 4U + data[3] : bytes == 5U + get16(&data[3]));
    has_spoken = true;
    if (world.controller_answers && is_command) {
        answer(get16(&data[1]));
    } else if (world.controller_answers) {
        world_event(0x13, (uint8_t[]){1, WORLD_HANDLE, 0, 1, 0}, 5);
    }
    return true;
}

void world_settle(void)
{
    unsigned polls = 0;
    do {
        assert(polls++ < MAX_POLLS);
        has_spoken = false;
        ring_poll(&world.ring);
    } while (has_spoken || host.taken < host.count || radio.taken < radio.count);
}

void world_clear(void)
{
    memset(world.flash, 0xFF, sizeof world.flash);
    world.now_ms = 0U - 20000;
    world.controller_answers = true;
    world.flash_fails = false;
}

void world_boot(void)
{
    host.taken = host.count = radio.taken = radio.count = 0;
    memset(&world.ring, 0, sizeof world.ring);
    ring_init(&world.ring, &pipeline);
    world_settle();
}

static bool read_word(unsigned word, void *data)
{
    memcpy(data, world.flash[word], FLASH_WORD_BYTES);
    return true;
}

static bool program_word(unsigned word, const void *data)
{
    for (unsigned i = 0; i < FLASH_WORD_BYTES && !world.flash_fails; i++) {
        world.flash[word][i] &= ((const uint8_t *)data)[i];
    }
    return true;
}

static bool erase_sector(unsigned sector)
{
    memset(world.flash[sector * WORLD_SECTOR_WORDS], 0xFF, sizeof world.flash / 2);
    return true;
}

const flash_t *board_flash(void)
{
    static const flash_t flash = {WORLD_SECTOR_WORDS, read_word, program_word, erase_sector};
    return &flash;
}

bool board_receive(uint8_t *byte)
{
    return take(&host, byte);
}

bool board_radio_receive(uint8_t *byte)
{
    return take(&radio, byte);
}

void board_send(const uint8_t *data, size_t bytes)
{
    /* Reading them lets the sanitizer see an overrun. */
    static volatile uint8_t sum;
    for (size_t i = 0; i < bytes; i++) {
        sum = sum ^ data[i];
    }
}

uint32_t board_milliseconds(void)
{
    return world.now_ms;
}

const char *board_name(void)
{
    return "fuzz";
}

uint32_t board_ticks(void)
{
    return 0;
}

uint32_t board_stack_bytes(void)
{
    return 0;
}
