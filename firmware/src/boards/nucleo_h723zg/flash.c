/* The last two sectors of the flash, as lib/storage needs them.
 *
 * The chip has one bank, so anything that reads it stalls while it is programmed or erased. This
 * file and every interrupt therefore run from the ITCM, which link.ld enforces. */
#include "flash.h"

#include <string.h>

#include "board.h"
#include "stm32h723.h"
#include "watchdog.h"

/* From link.ld. */
extern volatile uint32_t storage_start[];

enum {
    SECTOR_BYTES = 128 * 1024,
    FIRST_SECTOR = 6,
    PARTS = FLASH_WORD_BYTES / sizeof(uint32_t),
    /* An erase takes up to 4 s. After this the watchdog goes unfed. */
    PATIENCE_US = 6000000,
};

/* A word with a double error raises a bus fault, which is ignored only at this priority. */
static bool read_word(unsigned word, void *data)
{
    uint32_t parts[PARTS], all = UINT32_MAX;
    __asm__ volatile("cpsid f" ::: "memory");
    const uint32_t configuration = SCB_CCR;
    SCB_CCR = configuration | CCR_BFHFNMIGN;
    barrier();
    for (unsigned i = 0; i < PARTS; i++) {
        parts[i] = storage_start[word * PARTS + i];
        all &= parts[i];
    }
    barrier();
    SCB_CCR = configuration;
    barrier();
    __asm__ volatile("cpsie f" ::: "memory");

    memcpy(data, parts, sizeof parts);
    const uint32_t errors = FLASH_SR1 & (FLASH_SNECCERR | FLASH_DBECCERR);
    if (errors != 0) {
        FLASH_CCR1 = errors;
    }
    /* One that is blank only once corrected has been programmed a little. */
    return !(errors & FLASH_DBECCERR) && !(errors != 0 && all == UINT32_MAX);
}

static void begin(uint32_t operation)
{
    if (FLASH_CR1 & FLASH_LOCK) {
        FLASH_KEYR1 = FLASH_KEY1;
        FLASH_KEYR1 = FLASH_KEY2;
    }
    FLASH_CCR1 = FLASH_WRITE_ERRORS | FLASH_EOP;
    FLASH_CR1 = FLASH_PSIZE_32 | operation;
    barrier();
}

static bool finish(void)
{
    barrier();
    const uint32_t started_us = TIM2_CNT;
    while (FLASH_SR1 & FLASH_BUSY) {
        if (TIM2_CNT - started_us < PATIENCE_US) {
            watchdog_feed();
        }
    }
    const bool sound = !(FLASH_SR1 & FLASH_WRITE_ERRORS);
    FLASH_CR1 = FLASH_PSIZE_32 | FLASH_LOCK;
    return sound;
}

static bool program_word(unsigned word, const void *data)
{
    uint32_t parts[PARTS];
    memcpy(parts, data, sizeof parts);
    begin(FLASH_PG);
    for (unsigned i = 0; i < PARTS; i++) {
        storage_start[word * PARTS + i] = parts[i];
    }
    return finish();
}

static bool erase_sector(unsigned sector)
{
    begin(FLASH_SER | (FIRST_SECTOR + sector % 2) << FLASH_SNB_SHIFT);
    FLASH_CR1 |= FLASH_START;
    return finish();
}

const flash_t *board_flash(void)
{
    static const flash_t flash = {SECTOR_BYTES / FLASH_WORD_BYTES, read_word, program_word,
                                  erase_sector};
    return &flash;
}
