#include "core.h"

#include <stdbool.h>

#include "cortex_m/memory.h"
#include "stm32h723.h"

/* From link.ld. */
extern const uint8_t storage_start[];

/* Fields of MPU_RASR. */
enum {
    REGION_ON = 1,
    DEVICE = 1 << 16 | 1 << 18,
    UNCACHED = 1 << 19,
    READ_WRITE = 3 << 24,
    READ_ONLY = 6 << 24,
    NO_EXECUTE = 1 << 28,
    ALL_BUT_EXTERNAL_MEMORY = 0x87 << 8,
};

static volatile bool woken;

static void protect(unsigned region, uintptr_t start, unsigned size_log2, uint32_t attributes)
{
    MPU_RNR = region;
    MPU_RBAR = start;
    MPU_RASR = attributes | (size_log2 - 1) << 1 | REGION_ON;
}

static void enable_caches(void)
{
    SCB_ICIALLU = 0;
    SCB_CSSELR = 0;
    barrier();
    const uint32_t shape = SCB_CCSIDR;
    for (uint32_t set = 0; set <= (shape >> 13 & 0x7FFF); set++) {
        for (uint32_t way = 0; way <= (shape >> 3 & 0x3FF); way++) {
            SCB_DCISW = way << 30 | set << 5;
        }
    }
    barrier();
    SCB_CCR |= CCR_IC | CCR_DC;
    barrier();
}

void core_init(void)
{
    /* Nothing answers there, and a speculative read would hang the bus. */
    protect(0, 0, 32, NO_EXECUTE | ALL_BUT_EXTERNAL_MEMORY);
    /* The ITCM, so that a write through a null pointer faults. */
    protect(1, 0, 16, UNCACHED | READ_ONLY);
    /* Neither cached nor read ahead: it changes, and a torn word faults when it is read. */
    protect(2, (uintptr_t)storage_start, 18, DEVICE | READ_WRITE | NO_EXECUTE);
    /* Just below the stack. */
    protect(3, (uintptr_t)stack_bottom - (1 << 16), 16, NO_EXECUTE);
    /* HFNMIENA, as storage is read with faults masked. */
    MPU_CTRL = MPU_PRIVDEFENA | MPU_HFNMIENA | MPU_ENABLE;
    barrier();
    enable_caches();
}

void core_enable_interrupt(unsigned irq, priority_t priority)
{
    NVIC_IPR(irq) = (uint8_t)priority;
    NVIC_ISER(irq / 32) = 1U << irq % 32;
}

void core_raise_interrupt(unsigned irq)
{
    NVIC_ISPR(irq / 32) = 1U << irq % 32;
}

void core_sleep(void)
{
    /* A pending interrupt ends WFI even while masked, so none can slip in after the check. */
    __asm__ volatile("cpsid i" ::: "memory");
    if (!woken) {
        SCB_SCR = SCR_SLEEPONEXIT;
        __asm__ volatile("dsb\n wfi" ::: "memory");
    }
    __asm__ volatile("cpsie i\n isb" ::: "memory");
    SCB_SCR = 0; /* A debugger may also end the sleep. */
    woken = false;
}

void core_wake(void)
{
    if (!woken) {
        woken = true;
        SCB_SCR = 0;
    }
}
