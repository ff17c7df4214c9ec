#include "words.h"

#include <string.h>

#include "crc32.h"

static bool is_blank(const word_t *word)
{
    uint32_t parts[sizeof *word / sizeof(uint32_t)], all = UINT32_MAX;
    memcpy(parts, word, sizeof parts);
    for (size_t i = 0; i < sizeof parts / sizeof *parts; i++) {
        all &= parts[i];
    }
    return all == UINT32_MAX;
}

word_t word_read(const flash_t *flash, unsigned sector, unsigned place)
{
    word_t word;
    const bool sound = flash->read(sector * flash->sector_words + place, &word) &&
                       (is_blank(&word) || word.crc == crc32(&word, offsetof(word_t, crc)));
    return sound ? word : (word_t){.kind = WORD_DAMAGED};
}

bool word_write(const flash_t *flash, unsigned sector, unsigned place, word_t word)
{
    word.crc = crc32(&word, offsetof(word_t, crc));
    /* What counts is what the word holds, whatever the hardware reports. */
    (void)flash->program(sector * flash->sector_words + place, &word);
    const word_t written = word_read(flash, sector, place);
    return memcmp(&written, &word, sizeof word) == 0;
}
