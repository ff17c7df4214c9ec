#include "cortex_m/memory.h"
#include "mps2.h"

int main(void);

/* The emulator runs with -no-reboot, so the host sees it exit. */
static void fault_handler(void)
{
    SCB_AIRCR = AIRCR_RESET_SYSTEM;
    for (;;) {
    }
}

void reset_handler(void)
{
    memory_init();
    main();
    fault_handler();
}

enum { INITIAL_STACK, RESET, NMI, HARD_FAULT, SYSTICK = 15, FIRST_IRQ };

/* The other faults are left disabled, so they escalate to a hard fault. */
__attribute__((section(".vectors"), used)) static const uintptr_t vectors[] = {
    [INITIAL_STACK] = (uintptr_t)stack_top,
    [RESET] = (uintptr_t)reset_handler,
    [NMI] = (uintptr_t)fault_handler,
    [HARD_FAULT] = (uintptr_t)fault_handler,
    [SYSTICK] = (uintptr_t)systick_handler,
    [FIRST_IRQ + UART1_RX_IRQ] = (uintptr_t)uart1_rx_handler,
    [FIRST_IRQ + UART0_RX_IRQ] = (uintptr_t)uart0_rx_handler,
};
