/* The parts of Arm's MPS2 AN500 that this board uses: the Cortex-M7 core and CMSDK peripherals. */
#pragma once

#include <stdint.h>

#define REGISTER(address) (*(volatile uint32_t *)(address))

#define NVIC_ISER0 REGISTER(0xE000E100)
#define SYST_CSR REGISTER(0xE000E010)
#define SYST_RVR REGISTER(0xE000E014)
enum { SYST_RUN_AND_INTERRUPT = 7 };
#define SCB_AIRCR REGISTER(0xE000ED0C)
#define AIRCR_RESET_SYSTEM 0x05FA0004U

#define TIMER0_CTRL REGISTER(0x40000000)
#define TIMER0_VALUE REGISTER(0x40000004)
#define TIMER0_RELOAD REGISTER(0x40000008)
enum { TIMER_ENABLE = 1 };

#define FPGAIO_CLK100HZ REGISTER(0x40028014)

enum { UART0 = 0x40004000, UART1 = 0x40005000 };
#define UART_DATA(base) REGISTER((base) + 0x00)
#define UART_STATE(base) REGISTER((base) + 0x04)
#define UART_CTRL(base) REGISTER((base) + 0x08)
#define UART_INTCLEAR(base) REGISTER((base) + 0x0C)
#define UART_BAUDDIV(base) REGISTER((base) + 0x10)
/* The same two bits serve STATE (buffer full), CTRL (enable) and INTCLEAR. */
enum { UART_TX = 1, UART_RX = 2, UART_RX_INTERRUPT_ENABLE = 8 };
enum { UART0_RX_IRQ = 0, UART1_RX_IRQ = 2 };

enum { PERIPHERAL_CLOCK_HZ = 25000000 };

void reset_handler(void);
void systick_handler(void);
void uart0_rx_handler(void);
void uart1_rx_handler(void);
