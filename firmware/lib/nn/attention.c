#include "attention.h"

#include "curves.h"

/* Turns scores into Q15 shares, in place. */
static void softmax(int32_t *scores, size_t count, int32_t multiplier)
{
    int32_t best = INT32_MIN;
    for (size_t i = 0; i < count; i++) {
        best = scores[i] > best ? scores[i] : best;
    }
    int32_t total = 0;
    for (size_t i = 0; i < count; i++) {
        const uint32_t gap = (uint32_t)best - (uint32_t)scores[i];
        scores[i] = halved_q15((uint32_t)((uint64_t)gap * (uint32_t)multiplier >> 32));
        total += scores[i];
    }
    for (size_t i = 0; i < count; i++) {
        scores[i] = (scores[i] << 15) / total;
    }
}

/* `keys` points at this head's part of the first of the `count` tokens that the query sees. */
static void attend(const attention_t *shape, const int16_t *query, const int16_t *keys,
                   size_t count, int16_t *output)
{
    const size_t width = shape->heads * shape->head_width;
    int32_t shares[ATTENTION_MAX_TOKENS];
    for (size_t token = 0; token < count; token++) {
        int32_t score = 0;
        for (size_t i = 0; i < shape->head_width; i++) {
            score += query[i] * keys[token * 3 * width + i];
        }
        shares[token] = score;
    }
    softmax(shares, count, shape->multiplier);

    const int16_t *values = keys + width;
    for (size_t i = 0; i < shape->head_width; i++) {
        int32_t sum = 1 << 14;
        for (size_t token = 0; token < count; token++) {
            sum += shares[token] * values[token * 3 * width + i];
        }
        output[i] = (int16_t)(sum >> 15);
    }
}

void attention(const attention_t *shape, const int16_t *qkv, int16_t *output)
{
    const size_t width = shape->heads * shape->head_width;
    for (size_t token = 0; token < shape->tokens; token++) {
        const size_t end = shape->window == 0 ? shape->tokens : token + 1;
        const size_t first = shape->window == 0 || end < shape->window ? 0 : end - shape->window;
        const int16_t *keys = &qkv[first * 3 * width + width];
        for (size_t head = 0; head < width; head += shape->head_width) {
            attend(shape, &qkv[token * 3 * width + head], &keys[head], end - first,
                   &output[token * width + head]);
        }
    }
}
