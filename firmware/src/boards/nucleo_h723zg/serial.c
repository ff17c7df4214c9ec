#include "serial.h"

#include "board.h"
#include "clock.h"
#include "core.h"
#include "stm32h723.h"
#include "uart.h"

enum { HOST_BAUD = 921600, RADIO_BAUD = 1000000 };

#define QUEUE(size) {.bytes = (uint8_t[size]){0}, .capacity = size}

/* 2,048 bytes last 22 ms, which is longer than the slowest frame takes. */
static uart_t host = {USART3_BASE, USART3_IRQ, false, QUEUE(2048), QUEUE(512)};
static uart_t radio = {USART2_BASE, USART2_IRQ, true, QUEUE(256), QUEUE(512)};

void serial_init(void)
{
    clock_enable(&RCC_APB1LENR, RCC_USART2EN | RCC_USART3EN);
    uart_init(&host, HOST_BAUD);
    uart_init(&radio, RADIO_BAUD);
}

bool serial_has_input(void)
{
    return uart_has_input(&host) || uart_has_input(&radio);
}

void usart2_handler(void)
{
    uart_interrupt(&radio);
}

void usart3_handler(void)
{
    uart_interrupt(&host);
}

bool board_receive(uint8_t *byte)
{
    return uart_receive(&host, byte);
}

void board_send(const uint8_t *data, size_t bytes)
{
    while (bytes > 0) {
        const size_t room = uart_room(&host), taken = room < bytes ? room : bytes;
        if (taken == 0) {
            core_sleep();
            continue;
        }
        uart_send(&host, data, taken);
        data += taken;
        bytes -= taken;
    }
}

bool board_radio_receive(uint8_t *byte)
{
    return uart_receive(&radio, byte);
}

bool board_radio_send(const uint8_t *data, size_t bytes)
{
    if (bytes > uart_room(&radio)) {
        return false;
    }
    uart_send(&radio, data, bytes);
    return true;
}
