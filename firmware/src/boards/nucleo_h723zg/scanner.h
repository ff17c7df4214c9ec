/* Connects lib/afe to the pins, the SPI and TIM2, which is also the microsecond clock. */
#pragma once

#include <stdint.h>

void scanner_init(void);

/* Rises 50 times a second while acquisition is alive, whether or not it measures. */
uint32_t scanner_pulse(void);

/* Ends the drive at once. It is safe in any state, even before the pins are set up. */
void scanner_cut_drive(void);

void tim2_handler(void);
