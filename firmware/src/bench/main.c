/* A firmware of its own that runs the dense kernel on the host's data, to check and count it.
 * Its twin is hil/pviring_hil/kernel_bench.py. */
#include <string.h>

#include "board.h"
#include "dense.h"
#include "responder.h"

enum { REQUEST_WRITE = 0x41, REQUEST_READ = 0x42, REQUEST_RUN = 0x43 };
enum { MEMORY_BYTES = 320 * 1024, READ_BYTES = 2048 };

/* The first five are byte offsets into the memory. */
typedef struct {
    uint32_t words;
    uint32_t bias;
    uint32_t multipliers;
    uint32_t input;
    uint32_t output;
    uint16_t rows;
    uint16_t stride;
    uint16_t inputs;
    uint16_t outputs;
    uint16_t bits;
    uint8_t relu;
    uint8_t plain;
} job_t;

static _Alignas(8) uint8_t memory[MEMORY_BYTES];

static void *at(uint32_t offset)
{
    return &memory[offset];
}

static verdict_t run(const packet_t *request, reply_t *reply)
{
    job_t job;
    if (request->bytes != sizeof job) {
        return REFUSED_MALFORMED;
    }
    memcpy(&job, request->payload, sizeof job);
    const weights_t weights = {at(job.words), at(job.bias), at(job.multipliers),
                               job.inputs,    job.outputs,  (uint8_t)job.bits};
    const dense_input_t input = {at(job.input), job.rows, job.stride};
    const uint32_t started = board_ticks();
    (job.plain ? dense_plain : dense)(&weights, input, job.relu, at(job.output));
    const uint32_t ticks = board_ticks() - started;
    reply_append(reply, &ticks, sizeof ticks);
    return ACCEPTED;
}

static verdict_t transfer(const packet_t *request, reply_t *reply)
{
    uint32_t offset;
    if (request->bytes < sizeof offset) {
        return REFUSED_MALFORMED;
    }
    memcpy(&offset, request->payload, sizeof offset);
    if (offset > MEMORY_BYTES - PACKET_MAX_REQUEST_BYTES) {
        return REFUSED_MALFORMED;
    }
    if (request->header.kind == REQUEST_READ) {
        reply_append(reply, at(offset), READ_BYTES);
    } else {
        memcpy(at(offset), &request->payload[sizeof offset], request->bytes - sizeof offset);
    }
    return ACCEPTED;
}

static verdict_t handle(void *context, const packet_t *request, reply_t *reply)
{
    (void)context;
    switch (request->header.kind) {
    case REQUEST_WRITE:
    case REQUEST_READ:
        return transfer(request, reply);
    case REQUEST_RUN:
        return run(request, reply);
    default:
        return REFUSED_UNKNOWN;
    }
}

int main(void)
{
    static uint8_t buffer[PACKET_OVERHEAD + READ_BYTES];
    static responder_t responder = {
        .handle = handle, .sink = board_send, .buffer = buffer, .buffer_bytes = sizeof buffer};
    board_init();
    for (;;) {
        uint8_t byte;
        while (board_receive(&byte)) {
            responder_push(&responder, byte);
        }
        board_idle();
    }
}
