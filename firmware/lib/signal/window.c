#include "window.h"

#include <stdbool.h>

#include "model_config.h"

enum { STALE_AFTER = 3 };

void window_skip(window_t *window, status_t status)
{
    if (window->beats < MODEL_WINDOW_BEATS) {
        window->beats = 0;
    } else if (status == STATUS_CONTACT || status == STATUS_GAP || status == STATUS_RATE) {
        window->misses = STALE_AFTER;
    } else {
        window->misses += window->misses < STALE_AFTER;
    }
}

window_state_t window_push(window_t *window)
{
    const bool is_stale = window->misses == STALE_AFTER;
    window->misses = 0;
    window->beats += window->beats < MODEL_WINDOW_BEATS;
    return is_stale                             ? WINDOW_STALE
           : window->beats < MODEL_WINDOW_BEATS ? WINDOW_FILLING
                                                : WINDOW_READY;
}
