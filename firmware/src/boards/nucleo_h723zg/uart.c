#include "uart.h"

#include "clock.h"
#include "core.h"
#include "stm32h723.h"

enum { RUNNING = USART_FIFOEN | USART_IDLEIE | USART_TE | USART_RE | USART_UE };

static unsigned count(const byte_queue_t *queue)
{
    return atomic_load(&queue->pushed) - atomic_load(&queue->popped);
}

static void push(byte_queue_t *queue, uint8_t byte)
{
    if (count(queue) < queue->capacity) {
        const unsigned pushed = atomic_load(&queue->pushed);
        queue->bytes[pushed & (queue->capacity - 1)] = byte;
        atomic_store(&queue->pushed, pushed + 1);
    }
}

static bool pop(byte_queue_t *queue, uint8_t *byte)
{
    if (count(queue) == 0) {
        return false;
    }
    const unsigned popped = atomic_load(&queue->popped);
    *byte = queue->bytes[popped & (queue->capacity - 1)];
    atomic_store(&queue->popped, popped + 1);
    return true;
}

void uart_init(const uart_t *uart, uint32_t baud)
{
    USART_BRR(uart->base) = (PERIPHERAL_HZ + baud / 2) / baud;
    USART_CR3(uart->base) =
        USART_RXFTIE | USART_RXFTCFG_HALF | (uart->has_flow_control ? USART_RTSE | USART_CTSE : 0);
    USART_CR1(uart->base) = USART_FIFOEN;
    USART_CR1(uart->base) = RUNNING;
    core_enable_interrupt(uart->irq, PRIORITY_SERIAL);
}

bool uart_has_input(const uart_t *uart)
{
    return count(&uart->received) > 0;
}

bool uart_receive(uart_t *uart, uint8_t *byte)
{
    if (pop(&uart->received, byte)) {
        return true;
    }
    if (uart->has_flow_control && !(USART_CR3(uart->base) & USART_RXFTIE)) {
        USART_CR3(uart->base) |= USART_RXFTIE;
        core_raise_interrupt(uart->irq); /* The FIFO may hold too little to raise it. */
    }
    return false;
}

size_t uart_room(const uart_t *uart)
{
    return uart->outgoing.capacity - count(&uart->outgoing);
}

void uart_send(uart_t *uart, const uint8_t *data, size_t bytes)
{
    for (size_t i = 0; i < bytes; i++) {
        push(&uart->outgoing, data[i]);
    }
    USART_CR1(uart->base) = RUNNING | USART_TXFEIE;
}

void uart_interrupt(uart_t *uart)
{
    uint32_t status = USART_ISR(uart->base);
    if (status & USART_EVENTS) {
        USART_ICR(uart->base) = status & USART_EVENTS;
    }
    for (; status & USART_RXFNE; status = USART_ISR(uart->base)) {
        if (uart->has_flow_control && count(&uart->received) == uart->received.capacity) {
            USART_CR3(uart->base) &= ~(uint32_t)USART_RXFTIE;
            break;
        }
        push(&uart->received, (uint8_t)USART_RDR(uart->base));
        core_wake();
    }
    if (status & USART_TXFE) {
        uint8_t byte;
        for (unsigned i = 0; i < USART_FIFO_BYTES && pop(&uart->outgoing, &byte); i++) {
            USART_TDR(uart->base) = byte;
        }
        if (count(&uart->outgoing) == 0) {
            USART_CR1(uart->base) = RUNNING;
            core_wake();
        }
    }
}
