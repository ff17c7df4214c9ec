/* All that the application asks of the hardware. Each board in boards/ provides it. */
#pragma once

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

struct acquisition;
struct afe_port;
struct flash;

/* The numbers are on the wire. */
typedef enum {
    RESET_POWER,
    RESET_PIN,
    RESET_SOFTWARE,
    RESET_WATCHDOG,
    RESET_FAULT,
    RESET_BROWN_OUT,
} reset_cause_t;

enum { BOARD_ON_INTERNAL_CLOCK = 1 };

/* What the stack and the drivers leave of 128 KB of tightly coupled RAM. */
enum { BOARD_NEAR_BYTES = 108 * 1024 };

/* This is on the wire too. */
typedef struct {
    uint32_t cycle_hz; /* 0 unless board_ticks counts the core's cycles. */
    uint16_t flags;
    uint16_t reset_cause;
    /* After RESET_FAULT. The first two are 0 if the stack had overflowed. */
    uint32_t fault_pc;
    uint32_t fault_lr;
    uint32_t fault_status; /* The CFSR register. */
    uint32_t fault_address;
} board_facts_t;

/* At most 16 characters. */
const char *board_name(void);

void board_init(void);

board_facts_t board_facts(void);

/* Takes one byte from the serial port. Returns false if none is waiting. */
bool board_receive(uint8_t *byte);

void board_send(const uint8_t *data, size_t bytes);

/* The Bluetooth controller's port. Sending never waits: it takes all the bytes, or none. */
bool board_radio_receive(uint8_t *byte);
bool board_radio_send(const uint8_t *data, size_t bytes);

/* Sleeps until there may be work. Returns at once if a byte is waiting, and within 100 ms while
 * a Bluetooth controller is there. The watchdog restarts a
 * ring that has not come here for a second. */
void board_idle(void);

/* Rising counts that wrap around. */
uint32_t board_ticks(void);
uint32_t board_milliseconds(void);

/* The most that has been in use since reset, or 0 if the board cannot tell. */
uint32_t board_stack_bytes(void);

/* Returns false if the board has no true random generator, or it has failed. */
bool board_random(uint32_t *word);

const struct flash *board_flash(void);

/* NULL if the board has no analog front end. */
const struct afe_port *board_front_end(void);

/* From now on, an interrupt calls acquisition_step, even while the flash is busy. */
void board_acquire(struct acquisition *acquisition);

void board_show(bool measuring, bool failed, bool pairing);

bool board_button(void);

/* 0 without a battery. */
unsigned board_battery_mv(void);
