#include "lstm.h"

#include <string.h>

#include "curves.h"
#include "fixed.h"

enum { ADMIT, KEEP, CANDIDATE, EMIT, GATES };
/* A Q12 cell of this many bits, times a Q15 gate, fits 32. */
enum { CELL_BITS = 17 };

typedef struct {
    int16_t state_q12[LSTM_MAX_WIDTH];
    int32_t cell_q12[LSTM_MAX_WIDTH];
} memory_t;

static void step(const weights_t *recurrent, const int16_t *gates_q8, memory_t *memory)
{
    const size_t width = recurrent->inputs;
    int16_t feedback_q8[GATES * LSTM_MAX_WIDTH];
    dense(recurrent, (dense_input_t){.values = memory->state_q12, .rows = 1}, false, feedback_q8);
    for (size_t unit = 0; unit < width; unit++) {
        int32_t sums_q12[GATES];
        for (size_t gate = 0; gate < GATES; gate++) {
            sums_q12[gate] =
                16 * (gates_q8[gate * width + unit] + feedback_q8[gate * width + unit]);
        }
        const int32_t kept = narrow(sigmoid_q15(sums_q12[KEEP]) * memory->cell_q12[unit], 15);
        const int32_t added = sigmoid_q15(sums_q12[ADMIT]) * tanh_q15(sums_q12[CANDIDATE]);
        memory->cell_q12[unit] = saturate(kept + narrow(added, 18), CELL_BITS);
        const int32_t state = sigmoid_q15(sums_q12[EMIT]) * tanh_q15(memory->cell_q12[unit]);
        memory->state_q12[unit] = (int16_t)saturate(narrow(state, 18), ACTIVATION_BITS);
    }
}

void bilstm(const weights_t *const recurrent[2], const int16_t *gates_q8, size_t steps,
            int16_t *states_q12)
{
    const size_t width = recurrent[0]->inputs;
    for (size_t direction = 0; direction < 2; direction++) {
        memory_t memory = {0};
        for (size_t count = 0; count < steps; count++) {
            const size_t slot = 2 * (direction == 0 ? count : steps - 1 - count) + direction;
            step(recurrent[direction], &gates_q8[slot * GATES * width], &memory);
            memcpy(&states_q12[slot * width], memory.state_q12, width * sizeof *states_q12);
        }
    }
}
