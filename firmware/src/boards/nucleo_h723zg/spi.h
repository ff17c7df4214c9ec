/* SPI1 as the AD5940's master: mode 0, at 11.8 MHz. */
#pragma once

#include <stddef.h>
#include <stdint.h>

void spi_init(void);

/* Up to 7 bytes under one chip select. What came back replaces `data`: zeros if the SPI
 * stalls, as from a missing chip. */
void spi_transfer(uint8_t *data, size_t bytes);
