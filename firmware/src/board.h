/* All that the application asks of the hardware. Each folder in boards/ provides it. */
#pragma once

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

/* At most 16 characters. */
const char *board_name(void);

void board_init(void);

/* Takes one byte from the serial port. Returns false if none is waiting. */
bool board_receive(uint8_t *byte);

void board_send(const uint8_t *data, size_t bytes);

/* Sleeps until there may be work. Returns at once if a byte is waiting. */
void board_idle(void);

/* A rising count that wraps around. */
uint32_t board_ticks(void);

/* The most that has been in use since reset, or 0 if the board cannot tell. */
uint32_t board_stack_bytes(void);
