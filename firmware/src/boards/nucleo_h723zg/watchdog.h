/* The independent watchdog. It restarts the ring a second after it was last fed. */
#pragma once

void watchdog_start(void);
void watchdog_feed(void);
