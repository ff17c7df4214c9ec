/* A UART with its FIFOs, served by an interrupt. 8N1. */
#pragma once

#include <stdatomic.h>
#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

/* One producer and one consumer. The capacity is a power of two. */
typedef struct {
    uint8_t *bytes;
    unsigned capacity;
    atomic_uint pushed;
    atomic_uint popped;
} byte_queue_t;

typedef struct {
    uintptr_t base;
    unsigned irq;
    bool has_flow_control;
    byte_queue_t
        received; /* When it is full, RTS holds new bytes back, or else they are dropped. */
    byte_queue_t outgoing;
} uart_t;

/* The caller has enabled its clock. */
void uart_init(const uart_t *uart, uint32_t baud);

bool uart_has_input(const uart_t *uart);
bool uart_receive(uart_t *uart, uint8_t *byte);

size_t uart_room(const uart_t *uart);

/* `bytes` must not exceed the room. */
void uart_send(uart_t *uart, const uint8_t *data, size_t bytes);

void uart_interrupt(uart_t *uart);
