/* Power, the clock tree and the cycle counter. */
#pragma once

#include <stdbool.h>
#include <stdint.h>

enum {
    /* The most that the chip allows as shipped. 550 MHz needs an option bit that gives up the
     * error correction of the tightly coupled RAM. */
    CORE_HZ = 520000000,
    BUS_HZ = CORE_HZ / 2,
    PERIPHERAL_HZ = BUS_HZ / 2,
    TIMER_HZ = 2 * PERIPHERAL_HZ,
    SPI_KERNEL_DIVISOR = 11,
};

/* Returns false if the ST-LINK's 8 MHz is missing, and the internal oscillator serves instead. */
bool clock_init(void);

/* A debugger that leaves turns the counter off, so this is worth repeating. */
void clock_count_cycles(void);

/* Sets bits in one of the RCC's enable registers, and waits until they have taken effect. */
void clock_enable(volatile uint32_t *enable_register, uint32_t bits);
