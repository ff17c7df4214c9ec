/* What the boards without hardware share: flash made of RAM, and no front end or controls. */
#pragma once

#include <stdint.h>

enum { VIRTUAL_FLASH_BYTES = 2 * 128 * 1024 };

/* The board provides this. Bits are stored inverted, so that fresh memory is erased flash. */
uint8_t *virtual_flash_bytes(void);
