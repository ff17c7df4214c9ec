/* Runs the generated layer list: an encoder for each beat, then a model over the last few.
 * Once there is a cuff reading, a head estimates the change since. */
#pragma once

#include "dense.h"
#include "model_config.h"
#include "scan.h"
#include "stage.h"
#include "window.h"

typedef enum {
    LAYER_DENSE,
    LAYER_DEPTHWISE,
    LAYER_BILSTM,
    LAYER_SCAN,
    LAYER_NORM,
    LAYER_ATTENTION,
    LAYER_LOCAL_ATTENTION,
    LAYER_SILU,
    LAYER_ADD,
    LAYER_MULTIPLY,
} layer_kind_t;

typedef struct {
    layer_kind_t kind;
    /* Places in the arena. */
    uint32_t sources[3];
    uint32_t target;
    /* Of the output. */
    uint16_t rows;
    uint16_t columns;
    /* Each kind sets what its kernel takes. */
    const weights_t *weights[2];
    const scan_t *scan;
    uint16_t stride;
    bool relu;
    uint16_t heads;
    uint16_t window;
    int32_t multiplier;
    int32_t epsilon;
} layer_t;

/* All zeros is a network that has seen no beat. */
typedef struct {
    _Alignas(8) int16_t arena[MODEL_ARENA_SIZE];
    window_t window;
} network_t;

/* Where to put a beat's inputs before `network_push`. */
int16_t *network_input(network_t *network);

/* Encodes the beat. If the window is ready, returns true and fills MODEL_POINTS pressures. */
bool network_push(network_t *network, int16_t *waveform_q4, const observer_t *observer);

/* Where to put a beat's context before `network_compare`. Only if the model has a head. */
int16_t *network_context(network_t *network);

/* Runs the head. Its outputs last until the next beat. */
const int16_t *network_compare(network_t *network, const observer_t *observer);
