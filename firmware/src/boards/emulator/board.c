#include "board.h"

#include <stdatomic.h>

#include "mailbox.h"
#include "mps2.h"
#include "virtual/virtual.h"

enum { BAUD_RATE = 921600, RECEIVE_BYTES = 512 };

static struct {
    uint8_t bytes[RECEIVE_BYTES];
    atomic_uint pushed;
    atomic_uint popped;
} received;

/* When the buffer is full, the byte stays in the UART and the emulator holds back the rest. */
static void drain_uart(void)
{
    unsigned pushed = atomic_load(&received.pushed);
    while (UART0_STATE & UART_RX && pushed - atomic_load(&received.popped) < RECEIVE_BYTES) {
        received.bytes[pushed % RECEIVE_BYTES] = (uint8_t)UART0_DATA;
        atomic_store(&received.pushed, ++pushed);
    }
}

void uart0_rx_handler(void)
{
    UART0_INTCLEAR = UART_RX;
    drain_uart();
}

const char *board_name(void)
{
    return "emulator";
}

void board_init(void)
{
    TIMER0_RELOAD = UINT32_MAX;
    TIMER0_CTRL = TIMER_ENABLE;
    UART0_BAUDDIV = PERIPHERAL_CLOCK_HZ / BAUD_RATE;
    UART0_CTRL = UART_TX | UART_RX | UART_RX_INTERRUPT_ENABLE;
    /* QEMU looks for input again only when the data register is read. */
    (void)UART0_DATA;
    NVIC_ISER0 = 1U << UART0_RX_IRQ;
}

bool board_receive(uint8_t *byte)
{
    if (mailbox_take(byte)) {
        return true;
    }
    const unsigned popped = atomic_load(&received.popped);
    if (popped == atomic_load(&received.pushed)) {
        return false;
    }
    *byte = received.bytes[popped % RECEIVE_BYTES];
    atomic_store(&received.popped, popped + 1);
    return true;
}

void board_send(const uint8_t *data, size_t bytes)
{
    for (size_t i = 0; i < bytes; i++) {
        while (UART0_STATE & UART_TX) {
        }
        UART0_DATA = data[i];
    }
}

void board_idle(void)
{
    /* A pending interrupt ends WFI even while masked, so none can slip in after the check. */
    __asm__ volatile("cpsid i" ::: "memory");
    drain_uart();
    if (atomic_load(&received.popped) == atomic_load(&received.pushed)) {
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
