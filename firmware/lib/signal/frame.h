#pragma once

#include <stdint.h>

#include "model_config.h"

enum {
    FRAME_RATE_HZ = 50,
    /* Statistics are gathered over a block, and take effect on its last frame. */
    BLOCK_FRAMES = 50,
};

/* Fills a frame that was never measured. */
#define LOST_FRAME INT32_MIN

/* Each channel's resistance, then its reactance if the model reads it. */
typedef struct {
    int32_t uohm[MODEL_FRAME_VALUES];
} frame_t;
