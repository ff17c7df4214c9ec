#include "cortex_m/memory.h"
#include "faults.h"
#include "scanner.h"
#include "serial.h"
#include "stm32h723.h"

int main(void);
void reset_handler(void);

enum { INITIAL_STACK, RESET, NMI, HARD_FAULT, FIRST_IRQ = 16 };

/* In the ITCM, so that interrupts are taken while the flash is busy. The other faults are left
 * disabled, and an empty entry is no Thumb address, so both end as a hard fault. */
__attribute__((section(".ram_vectors"), used)) static const uintptr_t vectors[] = {
    [NMI] = (uintptr_t)fault_handler,
    [HARD_FAULT] = (uintptr_t)fault_handler,
    [FIRST_IRQ + TIM2_IRQ] = (uintptr_t)tim2_handler,
    [FIRST_IRQ + USART2_IRQ] = (uintptr_t)usart2_handler,
    [FIRST_IRQ + USART3_IRQ] = (uintptr_t)usart3_handler,
};

static void early_fault_handler(void)
{
    SCB_AIRCR = AIRCR_RESET_SYSTEM;
    for (;;) {
    }
}

void reset_handler(void)
{
    memory_init();
    SCB_VTOR = 0;
    barrier();
    main();
    fault_handler();
}

__attribute__((section(".vectors"), used)) static const uintptr_t boot_vectors[] = {
    [INITIAL_STACK] = (uintptr_t)stack_top,
    [RESET] = (uintptr_t)reset_handler,
    [NMI] = (uintptr_t)early_fault_handler,
    [HARD_FAULT] = (uintptr_t)early_fault_handler,
};
