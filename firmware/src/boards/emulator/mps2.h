/* The parts of Arm's MPS2 AN500 that this board uses: the Cortex-M7 core and CMSDK peripherals. */
#pragma once

#include <stdint.h>

#define REGISTER(address) (*(volatile uint32_t *)(address))

#define NVIC_ISER0 REGISTER(0xE000E100)
#define SCB_AIRCR REGISTER(0xE000ED0C)
#define AIRCR_RESET_SYSTEM 0x05FA0004U

#define TIMER0_CTRL REGISTER(0x40000000)
#define TIMER0_VALUE REGISTER(0x40000004)
#define TIMER0_RELOAD REGISTER(0x40000008)
enum { TIMER_ENABLE = 1 };

#define FPGAIO_CLK100HZ REGISTER(0x40028014)

#define UART0_DATA REGISTER(0x40004000)
#define UART0_STATE REGISTER(0x40004004)
#define UART0_CTRL REGISTER(0x40004008)
#define UART0_INTCLEAR REGISTER(0x4000400C)
#define UART0_BAUDDIV REGISTER(0x40004010)
/* The same two bits serve STATE (buffer full), CTRL (enable) and INTCLEAR. */
enum { UART_TX = 1, UART_RX = 2, UART_RX_INTERRUPT_ENABLE = 8, UART0_RX_IRQ = 0 };

enum { PERIPHERAL_CLOCK_HZ = 25000000 };

void reset_handler(void);
void uart0_rx_handler(void);
