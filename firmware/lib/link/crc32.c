#include "crc32.h"

#define SHIFT_BIT(crc) ((crc) >> 1 ^ (1 & (crc)) * UINT32_C(0xEDB88320))
#define SHIFT_NIBBLE(crc) SHIFT_BIT(SHIFT_BIT(SHIFT_BIT(SHIFT_BIT((uint32_t)(crc)))))
#define FOUR_FROM(n) SHIFT_NIBBLE(n), SHIFT_NIBBLE(n + 1), SHIFT_NIBBLE(n + 2), SHIFT_NIBBLE(n + 3)

static const uint32_t by_nibble[16] = {FOUR_FROM(0), FOUR_FROM(4), FOUR_FROM(8), FOUR_FROM(12)};

uint32_t crc32(const void *data, size_t bytes)
{
    const uint8_t *octets = data;
    uint32_t crc = UINT32_MAX;
    for (size_t i = 0; i < bytes; i++) {
        crc ^= octets[i];
        crc = crc >> 4 ^ by_nibble[crc & 0xF];
        crc = crc >> 4 ^ by_nibble[crc & 0xF];
    }
    return ~crc;
}
