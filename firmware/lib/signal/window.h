/* Which beats the network reads. It first needs a window of good beats in a row, which noise does
 * not make. From then on it passes over a withheld beat or two. After more, or a break in the
 * signal, its beats are stale: the next good one takes every place, and the one after that gets a
 * pressure. */
#pragma once

#include "status.h"

typedef enum { WINDOW_FILLING, WINDOW_STALE, WINDOW_READY } window_state_t;

/* All zeros has seen no beat. */
typedef struct {
    unsigned beats;
    unsigned misses;
} window_t;

void window_skip(window_t *window, status_t status);

/* Counts a good beat. */
window_state_t window_push(window_t *window);
