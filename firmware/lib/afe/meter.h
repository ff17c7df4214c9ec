/* Turns DFT counts into ohms and microamps, by comparison with the reference resistor. */
#pragma once

#include "ad5940.h"

enum {
    REFERENCE_OHM = 1000,
    /* Peak. Small enough for the finest range. */
    CHECK_DRIVE_MV = 100,
    CHECK_REPEATS = 16,
    /* Rms, through the finger. */
    MAX_DRIVE_UA = 400,
};

/* What is measured before any current enters the finger. */
enum {
    /* First, the voltage across the reference resistor at each gain. */
    CHECK_REFERENCE_CURRENT = GAINS,
    /* With source and sink on one electrode, so that only the limiter is in the loop. */
    CHECK_LOOP_CURRENT,
    CHECKS,
};

/* The sums of one check's CHECK_REPEATS results, and of their powers. */
typedef struct {
    phasor_t sum;
    int64_t power;
} check_t;

typedef enum {
    CHECKS_PASSED,
    INCOHERENT,
    BAD_REFERENCE,
    LOOP_TOO_LOW,
    LOOP_TOO_HIGH
} check_verdict_t;

typedef struct {
    int32_t resistance_uohm;
    int32_t reactance_uohm;
} impedance_t;

/* A power is a phasor's squared magnitude. */
typedef struct {
    impedance_t per_ratio[GAINS];
    int64_t full_scale_power;
    int64_t check_current_power;
    int64_t open_current_power;
} meter_t;

void meter_add_result(check_t *check, phasor_t result);

/* `drive_mv` is the amplitude that scans will use. */
check_verdict_t meter_calibrate(meter_t *meter, const check_t sums[CHECKS], unsigned drive_mv);

/* Saturates. `current` must not be open. */
impedance_t meter_impedance(const meter_t *meter, phasor_t voltage, ad5940_gain_t gain,
                            phasor_t current);

/* The gain for the next measurement of this voltage. It changes seldom: each change is a step. */
ad5940_gain_t meter_range(const meter_t *meter, phasor_t voltage, ad5940_gain_t gain);

bool meter_is_over_range(const meter_t *meter, phasor_t voltage);

/* The square of the rms current in microamps. */
uint32_t meter_current_ua2(const meter_t *meter, phasor_t current);

/* Whether less flows than an eighth of what a short circuit would draw. */
bool meter_is_open(const meter_t *meter, phasor_t current);
