/* A bidirectional LSTM's recurrence. A dense layer supplies the input's share of the gates. */
#pragma once

#include "dense.h"

enum { LSTM_MAX_WIDTH = 128 };

/* `recurrent` is the forward matrix and the backward one, each from a state to its four gates.
 * `gates_q8` has, for each step and direction, the input, forget, cell and output gates.
 * `states_q12` gets, for each step, the forward state and the backward one. */
void bilstm(const weights_t *const recurrent[2], const int16_t *gates_q8, size_t steps,
            int16_t *states_q12);
