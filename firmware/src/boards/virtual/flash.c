#include "virtual.h"

#include <string.h>

#include "board.h"
#include "flash.h"

enum { SECTOR_BYTES = VIRTUAL_FLASH_BYTES / 2 };

static bool read_word(unsigned word, void *data)
{
    const uint8_t *cells = &virtual_flash_bytes()[word * FLASH_WORD_BYTES];
    for (unsigned i = 0; i < FLASH_WORD_BYTES; i++) {
        ((uint8_t *)data)[i] = (uint8_t)~cells[i];
    }
    return true;
}

static bool program_word(unsigned word, const void *data)
{
    uint8_t *cells = &virtual_flash_bytes()[word * FLASH_WORD_BYTES];
    for (unsigned i = 0; i < FLASH_WORD_BYTES; i++) {
        cells[i] |= (uint8_t)~((const uint8_t *)data)[i];
    }
    return true;
}

static bool erase_sector(unsigned sector)
{
    memset(&virtual_flash_bytes()[sector * SECTOR_BYTES], 0, SECTOR_BYTES);
    return true;
}

const flash_t *board_flash(void)
{
    static const flash_t flash = {SECTOR_BYTES / FLASH_WORD_BYTES, read_word, program_word,
                                  erase_sector};
    return &flash;
}
