/* The Cortex-M7's memory protection, caches, interrupts and sleep. */
#pragma once

#include <stdint.h>

/* Lower is more urgent. */
typedef enum { PRIORITY_ACQUISITION = 0x40, PRIORITY_SERIAL = 0x80 } priority_t;

/* Call it after memory_init. */
void core_init(void);

void core_enable_interrupt(unsigned irq, priority_t priority);
void core_raise_interrupt(unsigned irq);

/* Returns once core_wake has been called since it last returned. Other interrupts run, and the
 * core goes back to sleep after each. */
void core_sleep(void);

void core_wake(void);
