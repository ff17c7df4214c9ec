#include "random.h"

#include "board.h"
#include "clock.h"
#include "stm32h723.h"

/* The health tests as ST's driver sets them for this chip. The key must come just before. */
enum { HEALTH_TEST_KEY = 0x17590ABC, HEALTH_TESTS = 0x7274, TIMEOUT_US = 2000 };

static void restart(void)
{
    RNG_CR = (RNG_CR & ~(uint32_t)RNG_RNGEN) | RNG_CONDRST;
    RNG_HTCR = HEALTH_TEST_KEY;
    RNG_HTCR = HEALTH_TESTS;
    RNG_CR &= ~(uint32_t)RNG_CONDRST;
    const uint32_t started_us = TIM2_CNT;
    while (RNG_CR & RNG_CONDRST && TIM2_CNT - started_us < TIMEOUT_US) {
    }
    RNG_SR = 0;
    RNG_CR |= RNG_RNGEN;
}

void random_init(void)
{
    clock_enable(&RCC_AHB2ENR, RCC_RNGEN);
    restart();
}

bool board_random(uint32_t *word)
{
    const uint32_t started_us = TIM2_CNT;
    while (!(RNG_SR & (RNG_DRDY | RNG_ERRORS)) && TIM2_CNT - started_us < TIMEOUT_US) {
    }
    /* The register reads 0 if a seed error came after the flag. */
    *word = (RNG_SR & (RNG_DRDY | RNG_ERRORS)) == RNG_DRDY ? RNG_DR : 0;
    if (*word == 0) {
        restart();
    }
    return *word != 0;
}
