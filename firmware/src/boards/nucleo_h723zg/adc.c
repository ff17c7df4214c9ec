#include "adc.h"

#include "board.h"
#include "clock.h"
#include "pins.h"

enum { CHANNEL = 6, LONGEST_SAMPLING = 7, FULL_SCALE_MV = 2 * 3300, CODES = 4095 };
enum { SETTLE_US = 20, TIMEOUT_US = 1000 };

static void settle(void)
{
    const uint32_t started_us = TIM2_CNT;
    while (TIM2_CNT - started_us < SETTLE_US) {
    }
}

static bool await(const volatile uint32_t *word, uint32_t mask, uint32_t wanted)
{
    const uint32_t started_us = TIM2_CNT;
    while ((*word & mask) != wanted && TIM2_CNT - started_us < TIMEOUT_US) {
    }
    return (*word & mask) == wanted;
}

void adc_init(void)
{
    RCC_D3CCIPR = RCC_ADCSEL_HSI;
    clock_enable(&RCC_AHB4ENR, RCC_ADC3EN);
    ADC3_CCR = ADC_PRESC_DIV4;
    ADC3_CR = 0; /* Out of deep power-down. */
    ADC3_CR = ADC_ADVREGEN;
    settle();
    ADC3_CR = ADC_ADVREGEN | ADC_ADCAL;
    await(&ADC3_CR, ADC_ADCAL, 0);
    settle();
    ADC3_CR = ADC_ADVREGEN | ADC_ADEN;
    await(&ADC3_ISR, ADC_ADRDY, ADC_ADRDY);
    ADC3_SMPR1 = LONGEST_SAMPLING << 3 * CHANNEL;
    ADC3_SQR1 = CHANNEL << ADC_SQ1_SHIFT;
}

/* Between readings the pin is pulled down, so that without a cell it reads as zero. */
unsigned board_battery_mv(void)
{
    pins_free_battery(true);
    settle();
    ADC3_CR = ADC_ADVREGEN | ADC_ADSTART;
    const uint32_t code = await(&ADC3_ISR, ADC_EOC, ADC_EOC) ? ADC3_DR : 0;
    pins_free_battery(false);
    return code * FULL_SCALE_MV / CODES;
}
