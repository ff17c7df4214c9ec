#include <string.h>

#include "board.h"
#include "mps2.h"

/* From link.ld. */
extern uint32_t stack_bottom[], stack_top[];
extern uint8_t data_source[], data_start[], data_end[], bss_start[], bss_end[];

int main(void);

#define UNUSED_STACK 0xA5C3E1F7U

static size_t bytes_between(const void *start, const void *end)
{
    return (uintptr_t)end - (uintptr_t)start;
}

/* The emulator runs with -no-reboot, so the host sees it exit. */
static void fault_handler(void)
{
    SCB_AIRCR = AIRCR_RESET_SYSTEM;
    for (;;) {
    }
}

void reset_handler(void)
{
    const void *stack_pointer;
    __asm__ volatile("mov %0, sp" : "=r"(stack_pointer));
    /* Volatile, or the compiler may call memset, whose frame would lie in what it fills. */
    volatile uint32_t *unused = stack_bottom;
    for (size_t i = 0; i < bytes_between(stack_bottom, stack_pointer) / sizeof *unused; i++) {
        unused[i] = UNUSED_STACK;
    }
    memcpy(data_start, data_source, bytes_between(data_start, data_end));
    memset(bss_start, 0, bytes_between(bss_start, bss_end));
    main();
    fault_handler();
}

uint32_t board_stack_bytes(void)
{
    const uint32_t *deepest = stack_bottom;
    while (*deepest == UNUSED_STACK) {
        deepest++;
    }
    return (uint32_t)bytes_between(deepest, stack_top);
}

enum { INITIAL_STACK, RESET, NMI, HARD_FAULT, FIRST_IRQ = 16 };

/* The other faults are left disabled, so they escalate to a hard fault. */
__attribute__((section(".vectors"), used)) static const uintptr_t vectors[] = {
    [INITIAL_STACK] = (uintptr_t)stack_top,
    [RESET] = (uintptr_t)reset_handler,
    [NMI] = (uintptr_t)fault_handler,
    [HARD_FAULT] = (uintptr_t)fault_handler,
    [FIRST_IRQ + UART0_RX_IRQ] = (uintptr_t)uart0_rx_handler,
};
