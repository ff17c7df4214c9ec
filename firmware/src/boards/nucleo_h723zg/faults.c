#include "faults.h"

#include "cortex_m/memory.h"
#include "scanner.h"
#include "stm32h723.h"

#define RECORDED 0xFA017ED5U

enum { STACKED_LR = 5, STACKED_PC = 6, STACKED_WORDS = 8 };

/* In the DTCM, which no cache delays and a reset does not clear. */
__attribute__((section(".noinit"))) static volatile struct {
    uint32_t mark, pc, lr, status, address;
} last_fault;

__attribute__((used, noreturn)) static void record_and_restart(const uint32_t *frame)
{
    scanner_cut_drive();
    const uintptr_t top = (uintptr_t)frame;
    const bool stacked = top >= (uintptr_t)stack_bottom &&
                         top <= (uintptr_t)stack_top - STACKED_WORDS * sizeof *frame;
    const uint32_t status = SCB_CFSR;
    last_fault.pc = stacked ? frame[STACKED_PC] : 0;
    last_fault.lr = stacked ? frame[STACKED_LR] : 0;
    last_fault.status = status;
    last_fault.address = status & CFSR_BFARVALID   ? SCB_BFAR
                         : status & CFSR_MMARVALID ? SCB_MMFAR
                                                   : 0;
    last_fault.mark = RECORDED;
    barrier();
    SCB_AIRCR = AIRCR_RESET_SYSTEM;
    for (;;) {
    }
}

/* The stack may be what failed. Its lowest part is reused, as the frame is least likely there. */
__attribute__((naked)) void fault_handler(void)
{
    __asm__ volatile("mov r0, sp\n"
                     "ldr r1, =stack_bottom + 64\n"
                     "mov sp, r1\n"
                     "b record_and_restart\n"
                     ".ltorg");
}

void faults_recall(board_facts_t *facts)
{
    /* Every reset also sets the pin's flag, and power-on also sets the brown-out's. */
    const uint32_t flags = RCC_RSR;
    RCC_RSR = RCC_RMVF;
    RCC_RSR = 0;
    if (flags & RCC_PORRSTF) {
        facts->reset_cause = RESET_POWER;
    } else if (flags & RCC_BORRSTF) {
        facts->reset_cause = RESET_BROWN_OUT;
    } else if (flags & RCC_IWDG1RSTF) {
        facts->reset_cause = RESET_WATCHDOG;
    } else if (flags & RCC_SFTRSTF && last_fault.mark == RECORDED) {
        facts->reset_cause = RESET_FAULT;
        facts->fault_pc = last_fault.pc;
        facts->fault_lr = last_fault.lr;
        facts->fault_status = last_fault.status;
        facts->fault_address = last_fault.address;
    } else {
        facts->reset_cause = flags & RCC_SFTRSTF ? RESET_SOFTWARE : RESET_PIN;
    }
    last_fault.mark = 0;
}
