#include "network.h"

#include <string.h>

#include "attention.h"
#include "depthwise.h"
#include "elementwise.h"
#include "lstm.h"
#include "network_data.h"
#include "norm.h"

#if !defined(MODEL_PACKING) || MODEL_PACKING != 2 || !defined(MODEL_HEAD_LAYERS)
#error "the model's headers are from another release; run `pviring generate` again"
#endif

enum { FIRST_HEAD_LAYER = MODEL_LAYERS - MODEL_HEAD_LAYERS };

static void run_layer(const layer_t *layer, int16_t *arena)
{
    const int16_t *input = &arena[layer->sources[0]];
    const int16_t *second = &arena[layer->sources[1]];
    int16_t *output = &arena[layer->target];
    const size_t size = (size_t)layer->rows * layer->columns;
    switch (layer->kind) {
    case LAYER_DENSE:
        dense(layer->weights[0], (dense_input_t){input, layer->rows, layer->stride}, layer->relu,
              output);
        break;
    case LAYER_DEPTHWISE:
        depthwise(layer->weights[0], input, layer->rows, output);
        break;
    case LAYER_BILSTM:
        bilstm(layer->weights, input, layer->rows, output);
        break;
    case LAYER_SCAN:
        scan(layer->scan, (scan_input_t){input, second, &arena[layer->sources[2]], layer->rows},
             output);
        break;
    case LAYER_NORM:
        for (size_t row = 0; row < size; row += layer->columns) {
            norm(&input[row], layer->columns, layer->epsilon, &output[row]);
        }
        break;
    case LAYER_ATTENTION:
    case LAYER_LOCAL_ATTENTION: {
        const attention_t shape = {layer->rows, layer->heads, layer->columns / layer->heads,
                                   layer->multiplier, layer->window};
        attention(&shape, input, output);
        break;
    }
    case LAYER_SILU:
        silu(input, size, layer->multiplier, output);
        break;
    case LAYER_ADD:
        add(input, second, size, output);
        break;
    case LAYER_MULTIPLY:
        multiply(input, second, size, layer->multiplier, output);
        break;
    }
}

/* Returns the last layer's output. */
static const int16_t *run_layers(int16_t *arena, unsigned first, unsigned end,
                                 const observer_t *observer)
{
    for (unsigned index = first; index < end; index++) {
        const layer_t *layer = &layers[index];
        run_layer(layer, arena);
        observe(observer, STAGE_FIRST_LAYER + index, &arena[layer->target],
                sizeof *arena * layer->rows * layer->columns);
    }
    return &arena[layers[end - 1].target];
}

int16_t *network_input(network_t *network)
{
    return &network->arena[MODEL_BEAT_OFFSET];
}

bool network_push(network_t *network, int16_t *waveform_q4, const observer_t *observer)
{
    const int16_t *tokens = run_layers(network->arena, 0, MODEL_ENCODER_LAYERS, observer);
    int16_t *window = &network->arena[MODEL_WINDOW_OFFSET];
    const size_t kept = (MODEL_WINDOW_BEATS - 1) * MODEL_TOKEN_SIZE;
    memmove(window, &window[MODEL_TOKEN_SIZE], kept * sizeof *window);
    memcpy(&window[kept], tokens, MODEL_TOKEN_SIZE * sizeof *window);
    const window_state_t state = window_push(&network->window);
    for (size_t at = 0; state == WINDOW_STALE && at != kept; at += MODEL_TOKEN_SIZE) {
        memcpy(&window[at], &window[kept], MODEL_TOKEN_SIZE * sizeof *window);
    }
    if (state != WINDOW_READY) {
        return false;
    }

    const int16_t *output =
        run_layers(network->arena, MODEL_ENCODER_LAYERS, FIRST_HEAD_LAYER, observer);
    for (size_t i = 0; i < MODEL_POINTS; i++) {
        waveform_q4[i] = (int16_t)(output[i] + MODEL_OFFSET_Q4);
    }
    return true;
}

int16_t *network_context(network_t *network)
{
    return &network->arena[MODEL_CONTEXT_OFFSET];
}

const int16_t *network_compare(network_t *network, const observer_t *observer)
{
    return run_layers(network->arena, FIRST_HEAD_LAYER, MODEL_LAYERS, observer);
}
