/* What the network's head reads: how the pulse differs from what it was at the cuff reading. */
#pragma once

#include "trend.h"

enum {
    CONTEXT_SIZE = (TREND_VIEWS + 1) * DIGEST_SIZE + 2 + TREND_TRAITS + 3,
    /* As long as the records that the shipped heads learned from. Older readings count as this. */
    MAX_AGE_FRAMES = 600 * FRAME_RATE_HZ,
};

/* A cuff reading, and the beats that it was taken on. */
typedef struct {
    pressure_t cuff;
    digest_t summary; /* The mean of their digests. */
    int32_t level;
    uint32_t age_frames;
    bool is_linked; /* The level has been followed ever since. */
} anchor_t;

/* Fills CONTEXT_SIZE activations in Q9. The trend must have a beat. */
void beat_context(const trend_t *trend, const anchor_t *anchor, int16_t *context);
