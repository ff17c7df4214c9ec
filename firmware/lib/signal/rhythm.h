/* Finds the period of a pulse that is too faint to be known by one beat. A pulse's autocorrelation
 * is high at one and at two periods, and low between them. Noise of any colour has forgotten itself
 * by then. */
#pragma once

#include <stdbool.h>

#include "frame.h"

enum {
    MIN_PERIOD_FRAMES = 14,
    MAX_PERIOD_FRAMES = 104,
    MIN_NOISE_SHARE_Q8 = 20, /* A pulse with less noise than this needs no help. */
    /* A rise is the sum of 8 slopes, taken every other frame and scaled by the noise. */
    RISE_PAIRS = 4,
    BLOCK_RISES = BLOCK_FRAMES / 2,
};

/* All zero if the pulse is strong, or has no clear period, or is absent. */
typedef struct {
    int32_t period_frames;
    int32_t noise_share_q8; /* How much of the rises' energy is noise. */
} cadence_t;

typedef struct {
    cadence_t cadence;
    int32_t pairs[RISE_PAIRS]; /* Sums of two slopes, the newest first. */
    int32_t noise_uohm;        /* Of the last block; 0 during the first. */
    int32_t usual_energy;
    int32_t shortfall;
    /* By lag in rises, so as far as two of the longest period. */
    int16_t correlation_q12[MAX_PERIOD_FRAMES + 1];
    int8_t rises[MAX_PERIOD_FRAMES + BLOCK_RISES]; /* This block's come last. */
    uint8_t frames;
    bool spoiled;
} rhythm_t;

void rhythm_init(rhythm_t *rhythm);

/* Returns what earlier blocks showed. Nothing is learned from a block with a spoiled frame. */
cadence_t rhythm_push(rhythm_t *rhythm, int32_t slope, int32_t noise_uohm, bool spoiled);
