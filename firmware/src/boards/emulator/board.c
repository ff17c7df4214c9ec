#include "board.h"

#include <stdatomic.h>

#include "mailbox.h"
#include "mps2.h"
#include "virtual/virtual.h"

enum { BAUD_RATE = 921600, RECEIVE_BYTES = 512, TICKS_A_SECOND = 20 };

typedef struct {
    uint8_t bytes[RECEIVE_BYTES];
    atomic_uint pushed;
    atomic_uint popped;
} received_t;

/* On UART0 and UART1. */
static received_t from_host, from_radio;

/* When the buffer is full, the byte stays in the UART and the emulator holds back the rest. */
static void drain(uintptr_t uart, received_t *received)
{
    unsigned pushed = atomic_load(&received->pushed);
    while (UART_STATE(uart) & UART_RX && pushed - atomic_load(&received->popped) < RECEIVE_BYTES) {
        received->bytes[pushed % RECEIVE_BYTES] = (uint8_t)UART_DATA(uart);
        atomic_store(&received->pushed, ++pushed);
    }
}

static bool is_empty(const received_t *received)
{
    return atomic_load(&received->popped) == atomic_load(&received->pushed);
}

static bool take(received_t *received, uint8_t *byte)
{
    if (is_empty(received)) {
        return false;
    }
    const unsigned popped = atomic_load(&received->popped);
    *byte = received->bytes[popped % RECEIVE_BYTES];
    atomic_store(&received->popped, popped + 1);
    return true;
}

static void send(uintptr_t uart, const uint8_t *data, size_t bytes)
{
    for (size_t i = 0; i < bytes; i++) {
        while (UART_STATE(uart) & UART_TX) {
        }
        UART_DATA(uart) = data[i];
    }
}

static void open_uart(uintptr_t uart, unsigned irq)
{
    UART_BAUDDIV(uart) = PERIPHERAL_CLOCK_HZ / BAUD_RATE;
    UART_CTRL(uart) = UART_TX | UART_RX | UART_RX_INTERRUPT_ENABLE;
    /* QEMU looks for input again only when the data register is read. */
    (void)UART_DATA(uart);
    NVIC_ISER0 = 1U << irq;
}

void uart0_rx_handler(void)
{
    UART_INTCLEAR(UART0) = UART_RX;
    drain(UART0, &from_host);
}

void uart1_rx_handler(void)
{
    /* Only Bluetooth needs the ticks. Without them, instruction counts repeat exactly. */
    SYST_CSR = SYST_RUN_AND_INTERRUPT;
    UART_INTCLEAR(UART1) = UART_RX;
    drain(UART1, &from_radio);
}

/* It only ends the sleep. */
void systick_handler(void)
{
}

const char *board_name(void)
{
    return "emulator";
}

void board_init(void)
{
    TIMER0_RELOAD = UINT32_MAX;
    TIMER0_CTRL = TIMER_ENABLE;
    SYST_RVR = PERIPHERAL_CLOCK_HZ / TICKS_A_SECOND;
    open_uart(UART0, UART0_RX_IRQ);
    open_uart(UART1, UART1_RX_IRQ);
}

bool board_receive(uint8_t *byte)
{
    return mailbox_take(byte) || take(&from_host, byte);
}

void board_send(const uint8_t *data, size_t bytes)
{
    send(UART0, data, bytes);
}

bool board_radio_receive(uint8_t *byte)
{
    return take(&from_radio, byte);
}

bool board_radio_send(const uint8_t *data, size_t bytes)
{
    send(UART1, data, bytes);
    return true;
}

void board_idle(void)
{
    /* A pending interrupt ends WFI even while masked, so none can slip in after the check. */
    __asm__ volatile("cpsid i" ::: "memory");
    drain(UART0, &from_host);
    drain(UART1, &from_radio);
    if (is_empty(&from_host) && is_empty(&from_radio) && mailbox_is_empty()) {
        __asm__ volatile("wfi");
    }
    __asm__ volatile("cpsie i" ::: "memory");
}

uint32_t board_ticks(void)
{
    return ~TIMER0_VALUE;
}

uint32_t board_milliseconds(void)
{
    return 10 * FPGAIO_CLK100HZ;
}

/* In the PSRAM, clear of the mailbox, where it does not count as the ring's RAM. */
uint8_t *virtual_flash_bytes(void)
{
    return (uint8_t *)0x60200000;
}
