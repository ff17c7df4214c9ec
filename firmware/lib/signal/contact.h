/* Watches raw frames for loss, saturation and lifted electrodes, and measures their noise. */
#pragma once

#include <stdbool.h>

#include "frame.h"

typedef enum { FAULT_NONE = 0, FAULT_CONTACT = 1, FAULT_GAP = 2 } fault_t;

typedef struct {
    int32_t fault;
    int32_t noise_uohm; /* The SD of one sample. */
} contact_t;

typedef struct {
    int64_t level[MODEL_CHANNELS];
    int64_t roughness[MODEL_CHANNELS];
    int32_t previous[2][MODEL_CHANNELS];
    unsigned frames;
    int32_t noise_uohm;
    bool lifted;
} contact_monitor_t;

/* Source, sink, plus and minus of each channel, numbered from 0. */
const uint8_t *contact_electrodes(void);

void contact_monitor_init(contact_monitor_t *monitor, const frame_t *first);

contact_t contact_monitor_push(contact_monitor_t *monitor, const frame_t *frame);
