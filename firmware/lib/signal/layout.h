/* From channels to signals: image coefficients for an image model, R and X for the others. */
#pragma once

#include "filter.h"

/* The drift is kept in units of 8 microohm, so that its projection fits 32 bits. */
enum { DRIFT_SHIFT = 3 };

typedef struct {
    int32_t pulse[MODEL_SIGNALS];
    int32_t drift[MODEL_SIGNALS];
} signals_t;

/* MODEL_CHANNELS resistances to MODEL_RANK image coefficients, in the same unit. */
void layout_project(const int32_t *resistances, int32_t *coefficients);

void layout_to_signals(const filtered_t *filtered, signals_t *signals);
