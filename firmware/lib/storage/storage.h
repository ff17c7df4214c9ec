/* Keyed values and a log, in flash. Whenever the power fails, each change is there whole or not at
 * all. docs/formats.md specifies the layout. */
#pragma once

#include <stddef.h>

#include "flash.h"

enum { STORAGE_KEYS = 32, STORAGE_VALUE_BYTES = 96, STORAGE_ENTRY_BYTES = 20 };

/* The numbers are on the wire. */
typedef enum {
    STORAGE_READY,
    STORAGE_BROKEN, /* The latest write failed. */
    STORAGE_NEWER,  /* A later firmware's format. It is left alone, and reads as empty. */
} storage_state_t;

typedef struct {
    uint32_t number; /* Counts up from 0, and is never used twice. */
    uint8_t data[STORAGE_ENTRY_BYTES];
} storage_entry_t;

typedef struct {
    const flash_t *flash;
    storage_state_t state;
    unsigned sector;
    uint32_t generation;
    unsigned end;                  /* The first word after all that are in use. */
    uint16_t places[STORAGE_KEYS]; /* Of each key's latest value, or 0. */
    uint32_t first_entry;
    uint32_t next_entry;
} storage_t;

/* May erase, so that the next change of sector need not. Call it before acquisition starts. */
void storage_mount(storage_t *storage, const flash_t *flash);

/* Returns the value's size, or 0 if there is none. Fills no more than `bytes` of `value`, and
 * leaves the rest of it alone if the stored value is shorter. */
size_t storage_get(const storage_t *storage, unsigned key, void *value, size_t bytes);

/* A size of 0 removes the value. */
bool storage_put(storage_t *storage, unsigned key, const void *value, size_t bytes);

/* Adds STORAGE_ENTRY_BYTES to the log, which keeps at least the newest half sector of entries. */
bool storage_append(storage_t *storage, const void *data);

/* Fills `entries` with the oldest from `number` on, and returns how many. */
size_t storage_entries(const storage_t *storage, uint32_t number, storage_entry_t *entries,
                       size_t capacity);
