#include "board.h"

#include "adc.h"
#include "clock.h"
#include "core.h"
#include "faults.h"
#include "pins.h"
#include "random.h"
#include "scanner.h"
#include "serial.h"
#include "watchdog.h"

static board_facts_t facts = {.cycle_hz = CORE_HZ};

const char *board_name(void)
{
    return "nucleo_h723zg";
}

void board_init(void)
{
    watchdog_start();
    faults_recall(&facts);
    pins_init();
    facts.flags = clock_init() ? 0 : BOARD_ON_INTERNAL_CLOCK;
    core_init();
    scanner_init();
    serial_init();
    random_init();
    adc_init();
}

board_facts_t board_facts(void)
{
    return facts;
}

/* The watchdog is fed only while both the main loop and acquisition are alive. */
void board_idle(void)
{
    static uint32_t fed_at;
    if (scanner_pulse() != fed_at) {
        fed_at = scanner_pulse();
        watchdog_feed();
        clock_count_cycles();
    }
    if (!serial_has_input()) {
        core_sleep();
    }
}

uint32_t board_ticks(void)
{
    return DWT_CYCCNT;
}

uint32_t board_milliseconds(void)
{
    static uint32_t milliseconds, counted_us;
    const uint32_t passed = (TIM2_CNT - counted_us) / 1000;
    counted_us += 1000 * passed;
    milliseconds += passed;
    return milliseconds;
}

void board_show(bool measuring, bool failed, bool pairing)
{
    pin_write(PORT_B, PIN_GREEN, measuring);
    pin_write(PORT_B, PIN_RED, failed);
    pin_write(PORT_E, PIN_YELLOW, pairing);
}

bool board_button(void)
{
    return GPIO_IDR(PORT_C) >> PIN_BUTTON & 1;
}
