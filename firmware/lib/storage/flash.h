/* Two sectors of flash. A word can be programmed once between erases. A board provides these. */
#pragma once

#include <stdbool.h>
#include <stdint.h>

enum { FLASH_WORD_BYTES = 32 };

/* Words are numbered through both sectors. Each function returns false if the hardware failed: a
 * word whose programming was cut short may be unreadable. */
typedef struct flash {
    unsigned sector_words;
    bool (*read)(unsigned word, void *data);
    bool (*program)(unsigned word, const void *data);
    bool (*erase)(unsigned sector);
} flash_t;
