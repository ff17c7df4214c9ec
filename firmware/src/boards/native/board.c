/* Runs the application as a POSIX process, for sanitizers. Its serial port is stdin and stdout. If
 * PVIRING_RADIO names an open descriptor, that leads to a Bluetooth controller. SIGUSR1 puts its
 * clock 10 s ahead, so that a test need not wait. */
#define _POSIX_C_SOURCE 200809L

#include "board.h"

#include <poll.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <time.h>
#include <unistd.h>

#include "virtual/virtual.h"

enum { TICK_MS = 50, LEAP_MS = 10000, QUIET_MS = 200 };

typedef struct {
    int descriptor;
    uint8_t bytes[4096];
    size_t count;
    size_t taken;
} port_t;

static port_t host = {.descriptor = STDIN_FILENO}, radio = {.descriptor = -1};
static volatile sig_atomic_t leaps;
static uint32_t radio_sent_ms;

static uint32_t real_milliseconds(void)
{
    struct timespec now;
    clock_gettime(CLOCK_MONOTONIC, &now);
    return (uint32_t)now.tv_sec * 1000U + (uint32_t)now.tv_nsec / 1000000U;
}

static void leap(int number)
{
    (void)number;
    leaps++;
}

static bool take(port_t *port, uint8_t *byte)
{
    if (port->taken == port->count) {
        return false;
    }
    *byte = port->bytes[port->taken++];
    return true;
}

static void refill(port_t *port)
{
    const ssize_t count = read(port->descriptor, port->bytes, sizeof port->bytes);
    if (count <= 0) {
        exit(EXIT_SUCCESS);
    }
    port->count = (size_t)count;
    port->taken = 0;
}

const char *board_name(void)
{
    return "native";
}

void board_init(void)
{
    const char *descriptor = getenv("PVIRING_RADIO");
    radio.descriptor = descriptor == NULL ? -1 : atoi(descriptor);
    setvbuf(stdout, NULL, _IOFBF, BUFSIZ);
    sigaction(SIGUSR1, &(struct sigaction){.sa_handler = leap, .sa_flags = SA_RESTART}, NULL);
}

bool board_receive(uint8_t *byte)
{
    return take(&host, byte);
}

void board_send(const uint8_t *data, size_t bytes)
{
    fwrite(data, 1, bytes, stdout);
}

bool board_radio_receive(uint8_t *byte)
{
    return take(&radio, byte);
}

bool board_radio_send(const uint8_t *data, size_t bytes)
{
    radio_sent_ms = real_milliseconds();
    return radio.descriptor >= 0 && write(radio.descriptor, data, bytes) == (ssize_t)bytes;
}

void board_idle(void)
{
    fflush(stdout);
    struct pollfd waits[] = {{host.descriptor, POLLIN, 0}, {radio.descriptor, POLLIN, 0}};
    const bool has_work = host.taken < host.count || radio.taken < radio.count;
    if (poll(waits, 2, has_work ? 0 : TICK_MS) > 0) {
        port_t *ports[] = {&host, &radio};
        for (size_t i = 0; i < 2; i++) {
            if (waits[i].revents != 0 && ports[i]->taken == ports[i]->count) {
                refill(ports[i]);
            }
        }
    }
}

/* Nanoseconds. */
uint32_t board_ticks(void)
{
    struct timespec now;
    clock_gettime(CLOCK_MONOTONIC, &now);
    return (uint32_t)now.tv_sec * 1000000000U + (uint32_t)now.tv_nsec;
}

uint32_t board_stack_bytes(void)
{
    return 0;
}

/* A leap waits for a quiet radio, or a command that is on its way would seem to time out. */
uint32_t board_milliseconds(void)
{
    static uint32_t ahead_ms;
    const uint32_t now_ms = real_milliseconds();
    if (now_ms - radio_sent_ms >= QUIET_MS) {
        ahead_ms = (uint32_t)leaps * LEAP_MS;
    }
    return now_ms + ahead_ms;
}

uint8_t *virtual_flash_bytes(void)
{
    static uint8_t bytes[VIRTUAL_FLASH_BYTES] = {0};
    return bytes;
}
