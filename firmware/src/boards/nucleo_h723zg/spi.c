#include "spi.h"

#include <string.h>

#include "clock.h"
#include "pins.h"

enum { DIVIDE_BY_4 = 1, EIGHT_BITS = 7, PAUSE_CYCLES = CORE_HZ / 10000000, MAX_POLLS = 2000 };
_Static_assert(CORE_HZ / SPI_KERNEL_DIVISOR / 4 <= 12500000, "SCLK is high and low for 40 ns");

void spi_init(void)
{
    clock_enable(&RCC_APB2ENR, RCC_SPI1EN);
    SPI1_CR1 = SPI_SSI; /* Before MASTER, or the SPI sees a second master and gives up. */
    SPI1_CFG1 = DIVIDE_BY_4 << SPI_MBR_SHIFT | EIGHT_BITS << 16 | EIGHT_BITS;
    SPI1_CFG2 = SPI_AFCNTR | SPI_SSM | SPI_MASTER; /* AFCNTR holds SCLK low between transfers. */
}

/* 100 ns at least: no turn of the loop takes less than a cycle. */
static void pause(void)
{
    __asm__ volatile("dsb" ::: "memory");
    for (unsigned i = 0; i < PAUSE_CYCLES; i++) {
        __asm__ volatile("");
    }
}

static bool await_end(void)
{
    for (unsigned polls = 0; polls < MAX_POLLS; polls++) {
        if (SPI1_SR & SPI_EOT) {
            return true;
        }
    }
    return false;
}

/* An access moves as many bytes as it is wide, the lowest first. */
static void send(const uint8_t *data, size_t bytes)
{
    if (bytes & 4) {
        uint32_t word;
        memcpy(&word, data, sizeof word);
        REGISTER(SPI1_TXDR_ADDRESS) = word;
    }
    if (bytes & 2) {
        uint16_t half;
        memcpy(&half, &data[bytes & 4], sizeof half);
        REGISTER16(SPI1_TXDR_ADDRESS) = half;
    }
    if (bytes & 1) {
        REGISTER8(SPI1_TXDR_ADDRESS) = data[bytes - 1];
    }
}

static void receive(uint8_t *data, size_t bytes)
{
    if (bytes & 4) {
        const uint32_t word = REGISTER(SPI1_RXDR_ADDRESS);
        memcpy(data, &word, sizeof word);
    }
    if (bytes & 2) {
        const uint16_t half = REGISTER16(SPI1_RXDR_ADDRESS);
        memcpy(&data[bytes & 4], &half, sizeof half);
    }
    if (bytes & 1) {
        data[bytes - 1] = REGISTER8(SPI1_RXDR_ADDRESS);
    }
}

void spi_transfer(uint8_t *data, size_t bytes)
{
    pin_write(PORT_D, PIN_AFE_SELECT, false);
    __asm__ volatile("dsb" ::: "memory"); /* The pin and the SPI are on different buses. */
    SPI1_CR2 = bytes;
    SPI1_CR1 = SPI_SSI | SPI_SPE;
    SPI1_CR1 = SPI_SSI | SPI_SPE | SPI_CSTART;
    send(data, bytes);
    if (await_end()) {
        receive(data, bytes);
    } else {
        memset(data, 0, bytes);
    }
    pause(); /* The last bit is sampled half a period before the clock stops. */
    pin_write(PORT_D, PIN_AFE_SELECT, true);
    SPI1_IFCR = SPI_EOT | SPI_TXTF;
    SPI1_CR1 = SPI_SSI;
    pause(); /* The select stays high for 80 ns. */
}
