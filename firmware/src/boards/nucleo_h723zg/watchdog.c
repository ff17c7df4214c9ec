#include "watchdog.h"

#include "stm32h723.h"

/* Its oscillator runs at about 32 kHz. */
enum { DIVIDE_BY_32 = 3, TIMEOUT_MS = 1000 };

void watchdog_start(void)
{
    DBGMCU_APB4FZ1 |= DBG_IWDG1; /* It pauses at a breakpoint. */
    IWDG_KR = IWDG_START;
    IWDG_KR = IWDG_UNLOCK;
    IWDG_PR = DIVIDE_BY_32;
    IWDG_RLR = TIMEOUT_MS - 1;
    while (IWDG_SR != 0) {
    }
    watchdog_feed();
}

void watchdog_feed(void)
{
    IWDG_KR = IWDG_RELOAD;
}
