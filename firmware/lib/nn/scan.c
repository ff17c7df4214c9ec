#include "scan.h"

#include "curves.h"
#include "fixed.h"

static void scan_column(const scan_t *layer, size_t column, scan_input_t input, int16_t *output)
{
    const size_t states = layer->states;
    const uint16_t *rates_q8 = &layer->rates_q8[column * states];
    int32_t state[SCAN_MAX_STATES] = {0};
    for (size_t row = 0; row < input.rows; row++) {
        const size_t at = row * layer->columns + column;
        const int16_t *into = input.selection + 2 * states * row;
        const int16_t *out_of = into + states;
        const int32_t step_q16 = softplus_q16(input.steps_q8[at]);
        const int32_t drive = (int32_t)round_shift((int64_t)step_q16 * input.x[at], 12);
        int64_t sum = 0;
        for (size_t i = 0; i < states; i++) {
            const int64_t halvings_q8 = multiply_add(1 << 15, step_q16, rates_q8[i]) >> 16;
            const int32_t decay_q15 = halved_q15((uint32_t)halvings_q8);
            const int32_t kept = (int32_t)(multiply_add(1 << 14, decay_q15, state[i]) >> 15);
            state[i] = saturate(multiply_add(kept, drive, into[i]), 32);
            sum = multiply_add(sum, state[i], out_of[i]);
        }
        const int64_t skipped = (int64_t)input.x[at] * (1 << 16) * layer->skips_q16[column];
        const int64_t total = round_shift(sum, 16) * layer->multiplier + skipped;
        output[at] = (int16_t)saturate(round_shift(total, 32), ACTIVATION_BITS);
    }
}

void scan(const scan_t *layer, scan_input_t input, int16_t *output)
{
    for (size_t column = 0; column < layer->columns; column++) {
        scan_column(layer, column, input, output);
    }
}
