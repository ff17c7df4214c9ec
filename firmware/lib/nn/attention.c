#include "attention.h"

#include "attention_data.h"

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
        const uint32_t behind = (uint32_t)((uint64_t)gap * (uint32_t)multiplier >> 32);
        scores[i] = behind >> 8 < 16 ? exp2_table[behind & 0xFF] >> (behind >> 8) : 0;
        total += scores[i];
    }
    for (size_t i = 0; i < count; i++) {
        scores[i] = (scores[i] << 15) / total;
    }
}

/* `keys` points at this head's part of the first token. */
static void attend(const attention_t *shape, const int16_t *query, const int16_t *keys,
                   int16_t *output)
{
    const size_t width = shape->heads * shape->head_width;
    int32_t shares[ATTENTION_MAX_TOKENS];
    for (size_t token = 0; token < shape->tokens; token++) {
        int32_t score = 0;
        for (size_t i = 0; i < shape->head_width; i++) {
            score += query[i] * keys[token * 3 * width + i];
        }
        shares[token] = score;
    }
    softmax(shares, shape->tokens, shape->multiplier);

    const int16_t *values = keys + width;
    for (size_t i = 0; i < shape->head_width; i++) {
        int32_t sum = 1 << 14;
        for (size_t token = 0; token < shape->tokens; token++) {
            sum += shares[token] * values[token * 3 * width + i];
        }
        output[i] = (int16_t)(sum >> 15);
    }
}

void attention(const attention_t *shape, const int16_t *qkv, int16_t *output)
{
    const size_t width = shape->heads * shape->head_width;
    for (size_t token = 0; token < shape->tokens; token++) {
        for (size_t head = 0; head < width; head += shape->head_width) {
            attend(shape, &qkv[token * 3 * width + head], &qkv[width + head],
                   &output[token * width + head]);
        }
    }
}
