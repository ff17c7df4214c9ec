#include "layout.h"

#include <string.h>

#include "fixed.h"
#include "layout_data.h"

enum { PROJECTION_SHIFT = 15 };

void layout_project(const int32_t *resistances, int32_t *coefficients)
{
    const int16_t *weight = projection;
    for (unsigned row = 0; row < MODEL_RANK; row++) {
        int64_t sum = 0;
#pragma GCC unroll 8
        for (unsigned channel = 0; channel < MODEL_CHANNELS; channel++) {
            sum = multiply_add(sum, *weight++, resistances[channel]);
        }
        coefficients[row] = saturate(round_shift(sum, PROJECTION_SHIFT), 32);
    }
}

static void to_signals(const int32_t *values, int32_t *signals)
{
#if MODEL_READS_REACTANCE
    memcpy(signals, values, MODEL_SIGNALS * sizeof *signals);
#else
    layout_project(values, signals);
#endif
}

void layout_to_signals(const filtered_t *filtered, signals_t *signals)
{
    int32_t drift[MODEL_FRAME_VALUES];
    for (unsigned i = 0; i < MODEL_FRAME_VALUES; i++) {
        drift[i] = filtered->drift_uohm[i] >> DRIFT_SHIFT;
    }
    to_signals(filtered->pulse_uohm, signals->pulse);
    to_signals(drift, signals->drift);
}
