#include "clock.h"

#include "stm32h723.h"

enum {
    HSI_HZ = 64000000,
    HSE_HZ = 8000000,
    PLL_INPUT_HZ = 4000000,
    HSE_TIMEOUT_CYCLES = HSI_HZ / 10,
    /* LATENCY and WRHIGHFREQ for a bus above 210 MHz at scale 0. */
    FLASH_TIMING = 3 << 4 | 3,
};

static void raise_core_voltage(void)
{
    /* The Nucleo feeds the core from the LDO. The scale is fixed until the supply is named. */
    PWR_CR3 = (PWR_CR3 & ~(uint32_t)PWR_SUPPLY_MASK) | PWR_LDOEN;
    while (!(PWR_CSR1 & PWR_ACTVOSRDY)) {
    }
    PWR_D3CR &= ~(uint32_t)PWR_VOS_MASK;
    (void)PWR_D3CR;
    while (!(PWR_D3CR & PWR_VOSRDY)) {
    }
}

static bool start_external_clock(void)
{
    RCC_CR |= RCC_HSEBYP;
    RCC_CR |= RCC_HSEON;
    const uint32_t started = DWT_CYCCNT;
    while (!(RCC_CR & RCC_HSERDY)) {
        if (DWT_CYCCNT - started > HSE_TIMEOUT_CYCLES) {
            RCC_CR &= ~(uint32_t)RCC_HSEON;
            return false;
        }
    }
    return true;
}

/* The watchdog ends any wait here that would last for ever. */
bool clock_init(void)
{
    clock_count_cycles();
    raise_core_voltage();
    const bool external = start_external_clock();
    RCC_PLLCKSELR =
        external ? HSE_HZ / PLL_INPUT_HZ << 4 | RCC_PLLSRC_HSE : HSI_HZ / PLL_INPUT_HZ << 4;
    /* R, Q and N, each less one. P stays at one and feeds the core; Q feeds the SPI. */
    RCC_PLL1DIVR = 1 << 24 | (SPI_KERNEL_DIVISOR - 1) << 16 | (CORE_HZ / PLL_INPUT_HZ - 1);
    RCC_PLLCFGR = RCC_DIVQ1EN | RCC_DIVP1EN | RCC_PLL1RGE_4_TO_8;
    RCC_CR |= RCC_PLL1ON | RCC_HSI48ON;
    while ((RCC_CR & (RCC_PLL1RDY | RCC_HSI48RDY)) != (RCC_PLL1RDY | RCC_HSI48RDY)) {
    }

    FLASH_ACR = FLASH_TIMING;
    while (FLASH_ACR != FLASH_TIMING) {
    }
    RCC_D1CFGR = RCC_PPRE_DIV2 << 4 | RCC_HPRE_DIV2;
    RCC_D2CFGR = RCC_PPRE_DIV2 << 8 | RCC_PPRE_DIV2 << 4;
    RCC_D3CFGR = RCC_PPRE_DIV2 << 4;
    RCC_CFGR |= RCC_SW_PLL1;
    while ((RCC_CFGR & RCC_SWS_MASK) != RCC_SWS_PLL1) {
    }
    return external;
}

void clock_count_cycles(void)
{
    DEMCR |= DEMCR_TRCENA;
    DWT_LAR = DWT_UNLOCK;
    DWT_CTRL |= DWT_CYCCNTENA;
}

void clock_enable(volatile uint32_t *enable_register, uint32_t bits)
{
    *enable_register |= bits;
    (void)*enable_register;
}
