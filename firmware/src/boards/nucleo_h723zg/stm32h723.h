/* The registers of the STM32H723 and its Cortex-M7 that this board uses, under ST's names. */
#pragma once

#include <stdint.h>

#define REGISTER(address) (*(volatile uint32_t *)(uintptr_t)(address))
#define REGISTER16(address) (*(volatile uint16_t *)(uintptr_t)(address))
#define REGISTER8(address) (*(volatile uint8_t *)(uintptr_t)(address))

static inline void barrier(void)
{
    __asm__ volatile("dsb\n isb" ::: "memory");
}

/* Core */
#define DWT_CTRL REGISTER(0xE0001000)
#define DWT_CYCCNT REGISTER(0xE0001004)
#define DWT_LAR REGISTER(0xE0001FB0)
#define DWT_UNLOCK 0xC5ACCE55U
#define NVIC_ISER(word) REGISTER(0xE000E100 + 4 * (word))
#define NVIC_ISPR(word) REGISTER(0xE000E200 + 4 * (word))
#define NVIC_IPR(irq) REGISTER8(0xE000E400 + (irq))
#define SCB_VTOR REGISTER(0xE000ED08)
#define SCB_AIRCR REGISTER(0xE000ED0C)
#define AIRCR_RESET_SYSTEM 0x05FA0004U
#define SCB_SCR REGISTER(0xE000ED10)
#define SCB_CCR REGISTER(0xE000ED14)
#define SCB_CFSR REGISTER(0xE000ED28)
#define SCB_MMFAR REGISTER(0xE000ED34)
#define SCB_BFAR REGISTER(0xE000ED38)
#define SCB_CCSIDR REGISTER(0xE000ED80)
#define SCB_CSSELR REGISTER(0xE000ED84)
#define MPU_CTRL REGISTER(0xE000ED94)
#define MPU_RNR REGISTER(0xE000ED98)
#define MPU_RBAR REGISTER(0xE000ED9C)
#define MPU_RASR REGISTER(0xE000EDA0)
#define DEMCR REGISTER(0xE000EDFC)
#define SCB_ICIALLU REGISTER(0xE000EF50)
#define SCB_DCISW REGISTER(0xE000EF60)
enum {
    DWT_CYCCNTENA = 1 << 0,
    SCR_SLEEPONEXIT = 1 << 1,
    CCR_BFHFNMIGN = 1 << 8,
    CCR_DC = 1 << 16,
    CCR_IC = 1 << 17,
    CFSR_MMARVALID = 1 << 7,
    CFSR_BFARVALID = 1 << 15,
    MPU_ENABLE = 1 << 0,
    MPU_HFNMIENA = 1 << 1,
    MPU_PRIVDEFENA = 1 << 2,
    DEMCR_TRCENA = 1 << 24,
};
enum { TIM2_IRQ = 28, USART2_IRQ = 38, USART3_IRQ = 39 };

#define ADC3_ISR REGISTER(0x58026000)
#define ADC3_CR REGISTER(0x58026008)
#define ADC3_SMPR1 REGISTER(0x58026014)
#define ADC3_SQR1 REGISTER(0x58026030)
#define ADC3_DR REGISTER(0x58026040)
#define ADC3_CCR REGISTER(0x58026308)
#define ADC_ADCAL (1U << 31)
enum {
    ADC_ADRDY = 1 << 0,
    ADC_EOC = 1 << 2,
    ADC_ADEN = 1 << 0,
    ADC_ADSTART = 1 << 2,
    ADC_ADVREGEN = 1 << 28,
    ADC_SQ1_SHIFT = 6,
    ADC_PRESC_DIV4 = 2 << 18,
};

#define DBGMCU_APB4FZ1 REGISTER(0x5C001054)
enum { DBG_IWDG1 = 1 << 18 };

#define PWR_CSR1 REGISTER(0x58024804)
#define PWR_CR3 REGISTER(0x5802480C)
#define PWR_D3CR REGISTER(0x58024818)
enum {
    PWR_ACTVOSRDY = 1 << 13,
    PWR_LDOEN = 1 << 1,
    PWR_SUPPLY_MASK = 7,
    PWR_VOSRDY = 1 << 13,
    PWR_VOS_MASK = 3 << 14, /* 0 is scale 0, the fastest. */
};

#define RCC_CR REGISTER(0x58024400)
#define RCC_CFGR REGISTER(0x58024410)
#define RCC_D1CFGR REGISTER(0x58024418)
#define RCC_D2CFGR REGISTER(0x5802441C)
#define RCC_D3CFGR REGISTER(0x58024420)
#define RCC_PLLCKSELR REGISTER(0x58024428)
#define RCC_PLLCFGR REGISTER(0x5802442C)
#define RCC_PLL1DIVR REGISTER(0x58024430)
#define RCC_D3CCIPR REGISTER(0x58024458)
#define RCC_RSR REGISTER(0x580244D0)
#define RCC_AHB2ENR REGISTER(0x580244DC)
#define RCC_AHB4ENR REGISTER(0x580244E0)
#define RCC_APB1LENR REGISTER(0x580244E8)
#define RCC_APB2ENR REGISTER(0x580244F0)
enum {
    RCC_HSI48ON = 1 << 12,
    RCC_HSI48RDY = 1 << 13,
    RCC_HSEON = 1 << 16,
    RCC_HSERDY = 1 << 17,
    RCC_HSEBYP = 1 << 18,
    RCC_PLL1ON = 1 << 24,
    RCC_PLL1RDY = 1 << 25,
    RCC_SW_PLL1 = 3,
    RCC_SWS_MASK = 7 << 3,
    RCC_SWS_PLL1 = 3 << 3,
    RCC_HPRE_DIV2 = 8,
    RCC_PPRE_DIV2 = 4,
    RCC_PLLSRC_HSE = 2, /* 0 is the HSI. */
    RCC_PLL1RGE_4_TO_8 = 2 << 2,
    RCC_DIVP1EN = 1 << 16,
    RCC_DIVQ1EN = 1 << 17,
    RCC_RMVF = 1 << 16,
    RCC_BORRSTF = 1 << 21,
    RCC_PORRSTF = 1 << 23,
    RCC_SFTRSTF = 1 << 24,
    RCC_IWDG1RSTF = 1 << 26,
    RCC_ADCSEL_HSI = 2 << 16, /* By way of per_ck, which is the HSI from reset. */
    RCC_ADC3EN = 1 << 24,
    RCC_RNGEN = 1 << 6,
    RCC_TIM2EN = 1 << 0,
    RCC_USART2EN = 1 << 17,
    RCC_USART3EN = 1 << 18,
    RCC_SPI1EN = 1 << 12,
};

#define FLASH_ACR REGISTER(0x52002000)
#define FLASH_KEYR1 REGISTER(0x52002004)
#define FLASH_CR1 REGISTER(0x5200200C)
#define FLASH_SR1 REGISTER(0x52002010)
#define FLASH_CCR1 REGISTER(0x52002014)
#define FLASH_KEY1 0x45670123U
#define FLASH_KEY2 0xCDEF89ABU
enum {
    FLASH_LOCK = 1 << 0,
    FLASH_PG = 1 << 1,
    FLASH_SER = 1 << 2,
    FLASH_PSIZE_32 = 2 << 4,
    FLASH_START = 1 << 7,
    FLASH_SNB_SHIFT = 8,
    FLASH_BUSY = 1 << 0 | 1 << 2, /* BSY and QW */
    FLASH_EOP = 1 << 16,
    /* WRPERR, PGSERR, STRBERR, INCERR and OPERR */
    FLASH_WRITE_ERRORS = 1 << 17 | 1 << 18 | 1 << 19 | 1 << 21 | 1 << 22,
    FLASH_SNECCERR = 1 << 25,
    FLASH_DBECCERR = 1 << 26,
};

#define GPIO_BASE(port) (0x58020000U + 0x400U * (port))
#define GPIO_MODER(port) REGISTER(GPIO_BASE(port) + 0x00)
#define GPIO_OSPEEDR(port) REGISTER(GPIO_BASE(port) + 0x08)
#define GPIO_PUPDR(port) REGISTER(GPIO_BASE(port) + 0x0C)
#define GPIO_IDR(port) REGISTER(GPIO_BASE(port) + 0x10)
#define GPIO_BSRR(port) REGISTER(GPIO_BASE(port) + 0x18)
#define GPIO_AFR(port, pin) REGISTER(GPIO_BASE(port) + 0x20 + 4 * ((pin) / 8))
/* Also each port's bit in RCC_AHB4ENR. */
enum { PORT_A, PORT_B, PORT_C, PORT_D, PORT_E, PORT_F, PORTS };

#define IWDG_KR REGISTER(0x58004800)
#define IWDG_PR REGISTER(0x58004804)
#define IWDG_RLR REGISTER(0x58004808)
#define IWDG_SR REGISTER(0x5800480C)
enum { IWDG_UNLOCK = 0x5555, IWDG_RELOAD = 0xAAAA, IWDG_START = 0xCCCC };

#define RNG_CR REGISTER(0x48021800)
#define RNG_SR REGISTER(0x48021804)
#define RNG_DR REGISTER(0x48021808)
#define RNG_HTCR REGISTER(0x48021810)
enum {
    RNG_RNGEN = 1 << 2,
    RNG_CONDRST = 1 << 30,
    RNG_DRDY = 1 << 0,
    RNG_ERRORS = 1 << 1 | 1 << 2 | 1 << 5 | 1 << 6, /* CECS, SECS, CEIS and SEIS */
};

#define SPI1_CR1 REGISTER(0x40013000)
#define SPI1_CR2 REGISTER(0x40013004)
#define SPI1_CFG1 REGISTER(0x40013008)
#define SPI1_CFG2 REGISTER(0x4001300C)
#define SPI1_SR REGISTER(0x40013014)
#define SPI1_IFCR REGISTER(0x40013018)
#define SPI1_TXDR_ADDRESS 0x40013020U
#define SPI1_RXDR_ADDRESS 0x40013030U
enum {
    SPI_SPE = 1 << 0,
    SPI_CSTART = 1 << 9,
    SPI_SSI = 1 << 12,
    SPI_MBR_SHIFT = 28,
    SPI_MASTER = 1 << 22,
    SPI_SSM = 1 << 26,
    /* In both SR and IFCR. */
    SPI_EOT = 1 << 3,
    SPI_TXTF = 1 << 4,
};
#define SPI_AFCNTR (1U << 31)

#define TIM2_CR1 REGISTER(0x40000000)
#define TIM2_DIER REGISTER(0x4000000C)
#define TIM2_SR REGISTER(0x40000010)
#define TIM2_EGR REGISTER(0x40000014)
#define TIM2_CNT REGISTER(0x40000024)
#define TIM2_PSC REGISTER(0x40000028)
#define TIM2_ARR REGISTER(0x4000002C)
#define TIM2_CCR1 REGISTER(0x40000034)
/* The last has the same bit in DIER, SR and EGR. */
enum { TIM_CEN = 1 << 0, TIM_UG = 1 << 0, TIM_CC1 = 1 << 1 };

#define USART2_BASE 0x40004400U
#define USART3_BASE 0x40004800U
#define USART_CR1(base) REGISTER((base) + 0x00)
#define USART_CR3(base) REGISTER((base) + 0x08)
#define USART_BRR(base) REGISTER((base) + 0x0C)
#define USART_ISR(base) REGISTER((base) + 0x1C)
#define USART_ICR(base) REGISTER((base) + 0x20)
#define USART_RDR(base) REGISTER((base) + 0x24)
#define USART_TDR(base) REGISTER((base) + 0x28)
enum {
    USART_UE = 1 << 0,
    USART_RE = 1 << 2,
    USART_TE = 1 << 3,
    USART_IDLEIE = 1 << 4,
    USART_FIFOEN = 1 << 29,
    USART_TXFEIE = 1 << 30,
    USART_RTSE = 1 << 8,
    USART_CTSE = 1 << 9,
    USART_RXFTCFG_HALF = 2 << 25,
    USART_RXFTIE = 1 << 28,
    /* FE, NE, ORE and IDLE, in both ISR and ICR */
    USART_EVENTS = 1 << 1 | 1 << 2 | 1 << 3 | 1 << 4,
    USART_RXFNE = 1 << 5,
    USART_TXFE = 1 << 23,
    USART_FIFO_BYTES = 16,
};
