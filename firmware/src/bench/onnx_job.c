/* The request is the output's offset. The input is at 0. */
#include <string.h>

#include "board.h"
#include "job.h"

#define CPACR (*(volatile uint32_t *)0xE000ED88)
enum { FPU_FULL_ACCESS = 0xF << 20 };

/* Calls the generated `model`, which keeps every tensor on its stack. That can take megabytes, so
 * the stack moves to the top of the emulator's 4 MB of RAM. */
__attribute__((naked)) static void call_model(const float *beats, float *pressure_mmhg)
{
    __asm__ volatile("push {r4, lr}\n mov r4, sp\n mov r2, #0x20000000\n add r2, #0x400000\n"
                     "mov sp, r2\n bl model\n mov sp, r4\n pop {r4, pc}");
}

bool job_run(const packet_t *request, uint32_t *ticks)
{
    uint32_t output;
    if (request->bytes != sizeof output) {
        return false;
    }
    memcpy(&output, request->payload, sizeof output);
    CPACR |= FPU_FULL_ACCESS;
    __asm__ volatile("dsb\n isb" ::: "memory");
    const uint32_t started = board_ticks();
    call_model(job_memory(0), job_memory(output));
    *ticks = board_ticks() - started;
    return true;
}
