/* Runs the application as a POSIX process, for sanitizers. Its serial port is stdin and stdout. */
#define _POSIX_C_SOURCE 200809L

#include "board.h"

#include <stdio.h>
#include <stdlib.h>
#include <time.h>
#include <unistd.h>

#include "virtual/virtual.h"

static struct {
    uint8_t bytes[4096];
    size_t count;
    size_t taken;
} received;

const char *board_name(void)
{
    return "native";
}

void board_init(void)
{
    setvbuf(stdout, NULL, _IOFBF, BUFSIZ);
}

bool board_receive(uint8_t *byte)
{
    if (received.taken == received.count) {
        return false;
    }
    *byte = received.bytes[received.taken++];
    return true;
}

void board_send(const uint8_t *data, size_t bytes)
{
    fwrite(data, 1, bytes, stdout);
}

void board_idle(void)
{
    fflush(stdout);
    if (received.taken == received.count) {
        const ssize_t count = read(STDIN_FILENO, received.bytes, sizeof received.bytes);
        if (count <= 0) {
            exit(EXIT_SUCCESS);
        }
        received.count = (size_t)count;
        received.taken = 0;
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

uint32_t board_milliseconds(void)
{
    struct timespec now;
    clock_gettime(CLOCK_MONOTONIC, &now);
    return (uint32_t)now.tv_sec * 1000U + (uint32_t)now.tv_nsec / 1000000U;
}

uint8_t *virtual_flash_bytes(void)
{
    static uint8_t bytes[VIRTUAL_FLASH_BYTES] = {0};
    return bytes;
}
