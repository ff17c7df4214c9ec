/* What a fuzzed ring meets: a board, and a Bluetooth controller that answers its commands. */
#pragma once

#include "ring.h"

enum { WORLD_SECTOR_WORDS = 48, WORLD_HANDLE = 0x40 };

typedef struct {
    ring_t ring;
    uint8_t flash[2 * WORLD_SECTOR_WORDS][FLASH_WORD_BYTES];
    uint32_t now_ms;
    /* The controller's AES, random numbers and shared keys are all zeros, so a fuzzer can pair. */
    bool controller_answers;
    bool flash_fails;
} world_t;

extern world_t world;

/* Blank flash, and no ring yet. */
void world_clear(void);

/* Starts the ring on the flash as it is. */
void world_boot(void);

/* Polls the ring until it has read all that waits, and has nothing more to say. */
void world_settle(void);

void world_from_host(const uint8_t *data, size_t bytes);
void world_from_controller(const uint8_t *data, size_t bytes);
void world_event(uint8_t code, const uint8_t *parameters, size_t bytes);
