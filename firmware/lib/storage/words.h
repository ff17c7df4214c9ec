/* Flash words that check themselves. */
#pragma once

#include "flash.h"

enum { WORD_PAYLOAD_BYTES = 24 };

typedef enum {
    WORD_DAMAGED = 0,
    WORD_ERASED = 1, /* Says that its sector's erase ran to its end. */
    WORD_HEADER = 2,
    WORD_VALUE = 3,
    WORD_ENTRY = 4,
    WORD_BLANK = 0xFF,
} word_kind_t;

typedef struct {
    uint8_t kind;
    /* Of a value: its key, which of its words this is, and its whole size. */
    uint8_t key;
    uint8_t part;
    uint8_t bytes;
    uint8_t payload[WORD_PAYLOAD_BYTES];
    uint32_t crc;
} word_t;
_Static_assert(sizeof(word_t) == FLASH_WORD_BYTES, "a word has no padding");

/* One that is neither blank nor sound has the kind WORD_DAMAGED. */
word_t word_read(const flash_t *flash, unsigned sector, unsigned place);

/* Sets the CRC. True only if the word then reads back. */
bool word_write(const flash_t *flash, unsigned sector, unsigned place, word_t word);
