/* A beat in 20 numbers, few enough to remember and to store with a calibration. They are Q9, and
 * scaled to vary by about 1 between people. */
#pragma once

#include "calibration.h"

enum {
    DIGEST_LOG_SIZE = 9, /* In octaves. */
    DIGEST_DURATION = 10,
    DIGEST_DRIFT_SLOPE = 14,
    DIGEST_SBP = 18,
    DIGEST_SIZE = 20,
};

typedef struct {
    int16_t values[DIGEST_SIZE];
} digest_t;

/* All but the pressures, from the network's INPUT_SIZE inputs. */
void digest_inputs(const int16_t *inputs, digest_t *digest);

/* Fills SBP and DBP in a digest's unit. Their sizes must fit 16 bits. */
void digest_pressure(pressure_t pressure, int16_t *values);
