#include <string.h>

#include "board.h"
#include "dense.h"
#include "job.h"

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

bool job_run(const packet_t *request, uint32_t *ticks)
{
    job_t job;
    if (request->bytes != sizeof job) {
        return false;
    }
    memcpy(&job, request->payload, sizeof job);
    const weights_t weights = {
        .words = job_memory(job.words),
        .bias = job_memory(job.bias),
        .multipliers = job_memory(job.multipliers),
        .inputs = job.inputs,
        .outputs = job.outputs,
        .bits = (uint8_t)job.bits,
    };
    const dense_input_t input = {job_memory(job.input), job.rows, job.stride};
    int16_t *output = job_memory(job.output);
    const uint32_t started = board_ticks();
    (job.plain ? dense_plain : dense)(&weights, input, job.relu, output);
    *ticks = board_ticks() - started;
    return true;
}
