/* The payloads of the serial protocol. docs/protocol.md specifies them. */
#pragma once

#include <stdint.h>

enum {
    REQUEST_HELLO = 1,
    REQUEST_START = 2,
    REQUEST_FRAMES = 3,
    REQUEST_CUFF = 4,
    REQUEST_STATISTICS = 5,
};

typedef struct {
    uint8_t model_id[16];
    uint16_t frame_values;
    uint16_t frames_per_request;
    char board[16];
} hello_t;

enum { START_DIGESTS = 1 };

/* A reference frame for the images may follow. */
typedef struct {
    uint16_t flags;
    uint16_t probe;
} start_t;

typedef struct {
    int16_t sbp_q4;
    int16_t dbp_q4;
} cuff_t;

/* Opens the reply to REQUEST_FRAMES. Records follow. */
typedef struct {
    uint32_t done;
    uint32_t waiting;
} progress_t;

enum { RECORD_DIGEST = 0x8000 };

typedef struct {
    uint16_t stage;
    uint16_t bytes;
    uint32_t frame;
} record_t;

/* Followed by `stages` of stage_cost_t. */
typedef struct __attribute__((packed)) {
    uint32_t frames;
    uint32_t beats;
    uint32_t damaged_packets;
    uint32_t stack_bytes;
    uint32_t worst_frame_ticks;
    uint64_t ticks;
    uint16_t stages;
} statistics_t;

typedef struct __attribute__((packed)) {
    uint16_t stage;
    uint64_t ticks;
} stage_cost_t;
