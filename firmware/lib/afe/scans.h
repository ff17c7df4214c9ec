/* The latest scans, by number. An interrupt writes them, and never waits for a reader. */
#pragma once

#include <stdatomic.h>
#include <stdbool.h>

#include "frame.h"

enum {
    /* A model with more channels than fit a frame's time can only be replayed. */
    SCAN_CHANNELS = MODEL_CHANNELS <= 32 ? MODEL_CHANNELS : 1,
    /* A power of two, so that the numbers may wrap. One is always being written. */
    SCANS_KEPT = 64,
};

/* These are on the wire. */
enum {
    SCAN_LOST = 1,
    /* Some channel is over range or has a lifted electrode. It reads INT32_MAX. */
    SCAN_SATURATED = 2,
    /* Some channel's gain changes after this scan. */
    SCAN_RANGED = 4,
};

typedef struct {
    uint16_t flags;
    uint16_t lifted;                 /* A bit for each electrode. */
    int32_t uohm[2 * SCAN_CHANNELS]; /* Every resistance, then every reactance. */
} scanned_t;

/* All zeros holds no scans. */
typedef struct {
    scanned_t slots[SCANS_KEPT];
    atomic_uint published;
} scans_t;

/* The scan that the writer may fill. */
scanned_t *scans_draft(scans_t *scans);

void scans_publish(scans_t *scans);

uint32_t scans_published(const scans_t *scans);

/* `number` must have been published. A scan that has since been overwritten comes back as lost. */
void scans_fetch(const scans_t *scans, uint32_t number, scanned_t *scan);
