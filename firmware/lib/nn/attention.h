/* Multi-head self-attention. */
#pragma once

#include <stddef.h>
#include <stdint.h>

enum { ATTENTION_MAX_TOKENS = 256 };

typedef struct {
    size_t tokens;
    size_t heads;
    size_t head_width;  /* At most 64, so that a score fits 32 bits. */
    int32_t multiplier; /* Q32: from a difference of scores to 1/256ths of a halving. */
    size_t window;      /* A token sees this many, ending with itself. With 0 it sees all. */
} attention_t;

/* Each row of `qkv` has the queries of every head, then the keys, then the values. Each row of
 * `output` has every head's result, at the same scale. */
void attention(const attention_t *shape, const int16_t *qkv, int16_t *output);
