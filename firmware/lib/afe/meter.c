#include "meter.h"

#include "fixed.h"

enum {
    RATIO_SHIFT = 22,
    /* The checks keep two bits more than one result has. */
    CHECK_SCALE = 4,
    CHECK_CURRENT_UA2 = (CHECK_DRIVE_MV * 1000 / REFERENCE_OHM) *
        (CHECK_DRIVE_MV * 1000 / REFERENCE_OHM) / 2,
    /* Below this many counts, a check has measured nothing. */
    MIN_CHECK_COUNTS = 200,
    /* The limiting resistors add up to 1,510 ohm. The multiplexers add a few. */
    MIN_LOOP_OHM = 1440,
    MAX_LOOP_OHM = 2000,
    OPEN_RATIO = 8,
    /* Of full scale: a range is left above the first, and entered below the second. */
    LEAVE_PERCENT = 92,
    ENTER_PERCENT = 70,
};

static const uint8_t factors[GAINS] = {[GAIN_2] = 2, [GAIN_4] = 4, [GAIN_9] = 9};

static int64_t square(int64_t value)
{
    return value * value;
}

static int64_t power(phasor_t phasor)
{
    return square(phasor.real) + square(phasor.imaginary);
}

/* Parts of 20 bits cannot overflow. The result is cut to 31 bits, so that it can be multiplied. */
static phasor_t ratio_q22(phasor_t a, phasor_t b)
{
    const int64_t real = (int64_t)a.real * b.real + (int64_t)a.imaginary * b.imaginary;
    const int64_t imaginary = (int64_t)a.imaginary * b.real - (int64_t)a.real * b.imaginary;
    return (phasor_t){saturate(real * (1 << RATIO_SHIFT) / power(b), 31),
                      saturate(imaginary * (1 << RATIO_SHIFT) / power(b), 31)};
}

/* Never INT32_MIN, which marks a lost frame. */
static int32_t to_uohm(int64_t uohm_q22)
{
    return (int32_t)larger(saturate(round_shift(uohm_q22, RATIO_SHIFT), 32), -INT32_MAX);
}

static impedance_t times(impedance_t z, phasor_t q22)
{
    const int64_t r = z.resistance_uohm, x = z.reactance_uohm;
    return (impedance_t){to_uohm(r * q22.real - x * q22.imaginary),
                         to_uohm(r * q22.imaginary + x * q22.real)};
}

static bool is_near(int64_t measured_power, int64_t expected_power, int percent)
{
    return measured_power * square(100) > expected_power * square(100 - percent) &&
           measured_power * square(100) < expected_power * square(100 + percent);
}

static bool is_reference_sound(const phasor_t checks[CHECKS])
{
    /* The TIA's resistor is nominally the reference's equal, but is made loosely. */
    const int64_t widest = power(checks[GAIN_2]);
    bool sound = widest > square(CHECK_SCALE * MIN_CHECK_COUNTS) &&
                 is_near(power(checks[CHECK_REFERENCE_CURRENT]), widest, 35);
    for (unsigned gain = GAIN_4; gain < GAINS; gain++) {
        const int64_t expected = widest * square(factors[gain]) / square(factors[GAIN_2]);
        sound = sound && is_near(power(checks[gain]), expected, 10);
    }
    return sound;
}

void meter_add_result(check_t *check, phasor_t result)
{
    check->sum.real += result.real;
    check->sum.imaginary += result.imaginary;
    check->power += power(result);
}

check_verdict_t meter_calibrate(meter_t *meter, const check_t sums[CHECKS], unsigned drive_mv)
{
    /* Scans need the DFT's phase to follow the sine, and not the moment of the start. */
    const check_t *largest = &sums[GAIN_9];
    if (largest->power > CHECK_REPEATS * square(MIN_CHECK_COUNTS) &&
        100 * power(largest->sum) < 98 * CHECK_REPEATS * largest->power) {
        return INCOHERENT;
    }
    phasor_t checks[CHECKS];
    for (unsigned i = 0; i < CHECKS; i++) {
        const int32_t divisor = CHECK_REPEATS / CHECK_SCALE;
        checks[i] = (phasor_t){sums[i].sum.real / divisor, sums[i].sum.imaginary / divisor};
    }
    if (!is_reference_sound(checks)) {
        return BAD_REFERENCE;
    }
    const int64_t reference = power(checks[CHECK_REFERENCE_CURRENT]);
    const int64_t loop = power(checks[CHECK_LOOP_CURRENT]);
    if (loop * square(MIN_LOOP_OHM) > reference * square(REFERENCE_OHM)) {
        return LOOP_TOO_LOW;
    }
    if (loop * square(MAX_LOOP_OHM) < reference * square(REFERENCE_OHM)) {
        return LOOP_TOO_HIGH;
    }

    /* This cancels the TIA's resistor and inversion, each gain's error, and all their phases. */
    for (unsigned gain = 0; gain < GAINS; gain++) {
        meter->per_ratio[gain] = times((impedance_t){REFERENCE_OHM * 1000000, 0},
                                       ratio_q22(checks[CHECK_REFERENCE_CURRENT], checks[gain]));
    }
    meter->full_scale_power = power(checks[GAIN_9]) * square(AD5940_FULL_SCALE_MV) /
                              square(9 * CHECK_DRIVE_MV * CHECK_SCALE);
    meter->check_current_power = reference / square(CHECK_SCALE);
    meter->open_current_power =
        loop * square(drive_mv) / square(CHECK_DRIVE_MV * CHECK_SCALE * OPEN_RATIO);
    return CHECKS_PASSED;
}

impedance_t meter_impedance(const meter_t *meter, phasor_t voltage, ad5940_gain_t gain,
                            phasor_t current)
{
    return times(meter->per_ratio[gain], ratio_q22(voltage, current));
}

ad5940_gain_t meter_range(const meter_t *meter, phasor_t voltage, ad5940_gain_t gain)
{
    const int64_t level = power(voltage) * square(100);
    if (level > meter->full_scale_power * square(LEAVE_PERCENT)) {
        return gain == GAIN_2 ? gain : (ad5940_gain_t)(gain - 1);
    }
    const bool fits_finer =
        gain != GAIN_9 && level * square(factors[gain + 1]) <
                              meter->full_scale_power * square(ENTER_PERCENT * factors[gain]);
    return fits_finer ? (ad5940_gain_t)(gain + 1) : gain;
}

bool meter_is_over_range(const meter_t *meter, phasor_t voltage)
{
    return power(voltage) > meter->full_scale_power;
}

uint32_t meter_current_ua2(const meter_t *meter, phasor_t current)
{
    return (uint32_t)saturate(power(current) * CHECK_CURRENT_UA2 / meter->check_current_power, 32);
}

bool meter_is_open(const meter_t *meter, phasor_t current)
{
    return power(current) <= meter->open_current_power;
}
