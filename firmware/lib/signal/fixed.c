#include "fixed.h"

unsigned excess_bits(const int64_t *vector, size_t count, unsigned bits)
{
    uint64_t all = 0;
    for (size_t i = 0; i < count; i++) {
        all |= (uint64_t)magnitude(vector[i]);
    }
    const unsigned length = bit_length(all);
    return length > bits ? length - bits : 0;
}

uint32_t square_root(uint64_t value)
{
    uint32_t root = 0;
    for (unsigned bit = (bit_length(value) + 1) / 2; bit-- > 0;) {
        const uint32_t trial = root | UINT32_C(1) << bit;
        if ((uint64_t)trial * trial <= value) {
            root = trial;
        }
    }
    return root;
}

void unit_vector(const int64_t *vector, size_t count, int32_t *unit_q14)
{
    const unsigned shift = excess_bits(vector, count, 24);
    int64_t squares = 0;
    for (size_t i = 0; i < count; i++) {
        unit_q14[i] = (int32_t)(vector[i] >> shift);
        squares += (int64_t)unit_q14[i] * unit_q14[i];
    }
    const int64_t length = square_root((uint64_t)squares);
    if (length == 0) {
        unit_q14[0] = 1 << UNIT_SHIFT;
        return;
    }
    for (size_t i = 0; i < count; i++) {
        unit_q14[i] = (int32_t)((int64_t)unit_q14[i] * (1 << UNIT_SHIFT) / length);
    }
}

int64_t component(const int32_t *vector, const int32_t *unit_q14, size_t count)
{
    int64_t sum = 0;
    for (size_t i = 0; i < count; i++) {
        sum += (int64_t)vector[i] * unit_q14[i];
    }
    return sum >> UNIT_SHIFT;
}

int32_t log2_q9(uint64_t value)
{
    uint32_t result = bit_length(value) - 1;
    uint32_t mantissa = (uint32_t)(value << 15 >> result);
    for (unsigned i = 0; i < 9; i++) {
        mantissa = mantissa * mantissa >> 15;
        const uint32_t bit = mantissa >> 16;
        result = 2 * result + bit;
        mantissa >>= bit;
    }
    return (int32_t)result;
}

int32_t exp2_q9(int32_t value_q9)
{
    const int32_t fraction = value_q9 & 511;
    const int32_t mantissa = 512 + fraction - (11 * fraction * (512 - fraction) >> 14);
    return mantissa << ((value_q9 >> 9) + 8) >> 8;
}
