/* The AD5940 as a 50 kHz four-wire meter, without its sequencer. Table numbers are those of its
 * data sheet, Rev. 0. docs/hardware.md has the circuit. */
#pragma once

#include "afe_port.h"

enum {
    /* From the end of a reset to the first transaction (Table 1, AFE wake-up). */
    AD5940_BOOT_US = 30000,
    /* From a change of the ADC's input to a conversion, with the 250 kHz filter (Table 1). */
    AD5940_INPUT_SETTLE_US = 20,
    /* Peak. The DAC is specified up to 607 mV. */
    AD5940_MAX_DRIVE_MV = 600,
    /* Peak, after the gain. Beyond this the input stage is not specified. */
    AD5940_FULL_SCALE_MV = 1200,
};

typedef enum { PATH_REFERENCE, PATH_ELECTRODES } ad5940_path_t;
typedef enum { INPUT_CURRENT, INPUT_REFERENCE, INPUT_SENSE } ad5940_input_t;
/* From the widest range to the finest. */
typedef enum { GAIN_2, GAIN_4, GAIN_9, GAINS } ad5940_gain_t;

/* In DFT counts, whose size the data sheet does not give. Each part fits 18 bits. */
typedef struct {
    int32_t real;
    int32_t imaginary;
} phasor_t;

typedef enum { RESULT_SOUND, RESULT_CLIPPED, RESULT_MISSING } ad5940_result_t;

/* After each reset of the chip, set `port` and `points` and zero the rest. */
typedef struct {
    const afe_port_t *port;
    unsigned points; /* Of the DFT: 64 or 128. */
    unsigned configured;
    uint32_t input;
} ad5940_t;

/* The CHIPID register, or 0 if no AD5940 that we can drive answers. */
uint16_t ad5940_identify(const ad5940_t *chip);

/* Writes a few registers, to keep an interrupt short. Call it until it returns true. */
bool ad5940_configure(ad5940_t *chip);

/* In place of ad5940_configure, and called as it is. The chip then needs a reset. */
bool ad5940_hibernate(ad5940_t *chip);

/* Starts the sine. `peak_mv` is cut to AD5940_MAX_DRIVE_MV. */
void ad5940_drive(const ad5940_t *chip, ad5940_path_t path, unsigned peak_mv);

void ad5940_select(ad5940_t *chip, ad5940_input_t input, ad5940_gain_t gain);

/* A measurement is start, a wait of ad5940_dft_us, stop, then read. The input may change after the
 * stop. */
void ad5940_start(const ad5940_t *chip);
void ad5940_stop(const ad5940_t *chip);
ad5940_result_t ad5940_read(const ad5940_t *chip, phasor_t *phasor);

/* With the slowest oscillator that the data sheet allows. */
uint32_t ad5940_dft_us(unsigned points);
