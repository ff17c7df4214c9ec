/* Prepares the RAM that each board's link.ld lays out. */
#pragma once

#include <stdint.h>

extern uint32_t stack_bottom[], stack_top[];

/* Call it first. It marks the free stack, and loads or clears each range that link.ld lists. */
void memory_init(void);
