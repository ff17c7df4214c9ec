/* Lets a caller watch each stage of the pipeline finish. The numbers are on the wire. */
#pragma once

#include <stddef.h>

enum {
    STAGE_CONTACT = 0,
    STAGE_FILTER = 1,
    STAGE_SIGNALS = 2,
    STAGE_SLOPE = 3,
    STAGE_COEFFICIENTS = 4,
    STAGE_IMAGE = 5,
    STAGE_DETECTION = 6,
    STAGE_SAMPLING = 7,
    STAGE_QUALITY = 8,
    STAGE_INPUTS = 9,
    STAGE_PRESSURE = 10,
    STAGE_REGRESSION = 11, /* It runs between the coefficients and the image. */
    STAGE_COUNT,
    STAGE_FIRST_LAYER = 64,
};

typedef struct {
    /* `output` lasts only for the call. `bytes` is 0 if the stage ran and gave nothing. */
    void (*finished)(void *context, unsigned stage, const void *output, size_t bytes);
    void *context;
} observer_t;

static inline void observe(const observer_t *observer, unsigned stage, const void *output,
                           size_t bytes)
{
    observer->finished(observer->context, stage, output, bytes);
}
