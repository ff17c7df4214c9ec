#include "storage.h"

#include <string.h>

#include "words.h"

enum { FORMAT_VERSION = 1, ATTEMPTS = 3, MAX_PARTS = STORAGE_VALUE_BYTES / WORD_PAYLOAD_BYTES };
enum { STAMP_PLACE, HEADER_PLACE, FIRST_PLACE };
_Static_assert(sizeof(storage_entry_t) == WORD_PAYLOAD_BYTES, "an entry is one word");

/* Every later format must keep this in its place, so that this firmware can tell it. */
typedef struct {
    uint32_t version;
    uint32_t generation;
} header_t;

static word_t read_word(const storage_t *storage, unsigned place)
{
    return word_read(storage->flash, storage->sector, place);
}

static unsigned parts_of(size_t bytes)
{
    return bytes == 0 ? 1 : (unsigned)(bytes + WORD_PAYLOAD_BYTES - 1) / WORD_PAYLOAD_BYTES;
}

static storage_entry_t entry_of(const word_t *word)
{
    storage_entry_t entry;
    memcpy(&entry, word->payload, sizeof entry);
    return entry;
}

/* Returns how many words the record at `place` has, or 0 if there is no whole one. */
static unsigned read_record(const storage_t *storage, unsigned place, word_t words[MAX_PARTS])
{
    const word_t first = words[0] = read_word(storage, place);
    if (first.kind == WORD_ENTRY) {
        return 1;
    }
    const unsigned parts = parts_of(first.bytes);
    if (first.kind != WORD_VALUE || first.part != 0 || first.key >= STORAGE_KEYS ||
        parts > MAX_PARTS || place + parts > storage->flash->sector_words) {
        return 0;
    }
    for (unsigned part = 1; part < parts; part++) {
        words[part] = read_word(storage, place + part);
        if (words[part].kind != WORD_VALUE || words[part].part != part ||
            words[part].key != first.key) {
            return 0;
        }
    }
    return parts;
}

static void index_record(storage_t *storage, unsigned place, const word_t *first)
{
    if (first->kind == WORD_VALUE) {
        storage->places[first->key] = first->bytes > 0 ? (uint16_t)place : 0;
        return;
    }
    const uint32_t number = entry_of(first).number;
    if (storage->first_entry == storage->next_entry) {
        storage->first_entry = number;
    }
    storage->next_entry = number + 1;
}

static storage_t empty_sector(const flash_t *flash, unsigned sector, uint32_t generation)
{
    return (storage_t){
        .flash = flash, .sector = sector, .generation = generation, .end = FIRST_PLACE};
}

/* Returns how many records it found. */
static unsigned index_sector(storage_t *storage)
{
    unsigned records = 0;
    for (unsigned place = FIRST_PLACE; place < storage->flash->sector_words; place++) {
        word_t words[MAX_PARTS];
        if (read_record(storage, place, words) > 0) {
            index_record(storage, place, words);
            records++;
        }
        if (words[0].kind != WORD_BLANK) {
            storage->end = place + 1;
        }
    }
    return records;
}

/* A word that fails is passed over, and its record begun again. */
static bool write_record(storage_t *storage, const word_t *words, unsigned parts)
{
    for (unsigned attempt = 0; attempt < ATTEMPTS; attempt++) {
        const unsigned place = storage->end;
        if (place + parts > storage->flash->sector_words) {
            break;
        }
        unsigned part = 0;
        while (part < parts &&
               word_write(storage->flash, storage->sector, storage->end++, words[part])) {
            part++;
        }
        if (part == parts) {
            index_record(storage, place, words);
            return true;
        }
    }
    return false;
}

/* An erase that was cut short can leave cells that only look blank, hence the stamp. */
static bool make_blank(const flash_t *flash, unsigned sector)
{
    bool blank = word_read(flash, sector, STAMP_PLACE).kind == WORD_ERASED;
    for (unsigned place = HEADER_PLACE; blank && place < flash->sector_words; place++) {
        blank = word_read(flash, sector, place).kind == WORD_BLANK;
    }
    return blank || (flash->erase(sector) &&
                     word_write(flash, sector, STAMP_PLACE, (word_t){.kind = WORD_ERASED}));
}

/* Copies what is worth keeping to the other sector. Its header, written last, puts it in charge. */
static bool change_sector(storage_t *storage)
{
    const flash_t *flash = storage->flash;
    storage_t moved = empty_sector(flash, 1 - storage->sector, storage->generation + 1);
    if (!make_blank(flash, moved.sector)) {
        return false;
    }
    for (unsigned place = FIRST_PLACE; place < storage->end; place++) {
        word_t words[MAX_PARTS];
        const unsigned parts = read_record(storage, place, words);
        if (parts == 0) {
            continue;
        }
        const bool kept =
            words[0].kind == WORD_VALUE
                ? storage->places[words[0].key] == place
                : storage->next_entry - entry_of(words).number <= flash->sector_words / 2;
        if (kept && !write_record(&moved, words, parts)) {
            return false;
        }
    }
    word_t header = {.kind = WORD_HEADER};
    memcpy(header.payload, &(header_t){FORMAT_VERSION, moved.generation}, sizeof(header_t));
    if (!word_write(flash, moved.sector, HEADER_PLACE, header)) {
        return false;
    }
    *storage = moved;
    return true;
}

static bool store(storage_t *storage, const word_t *words, unsigned parts)
{
    if (storage->state == STORAGE_NEWER) {
        return false;
    }
    /* A sector without a header takes no more records. */
    const bool stored = (storage->generation != 0 && write_record(storage, words, parts)) ||
                        (change_sector(storage) && write_record(storage, words, parts));
    storage->state = stored ? STORAGE_READY : STORAGE_BROKEN;
    return stored;
}

void storage_mount(storage_t *storage, const flash_t *flash)
{
    header_t headers[2] = {0};
    for (unsigned sector = 0; sector < 2; sector++) {
        const word_t word = word_read(flash, sector, HEADER_PLACE);
        if (word.kind == WORD_HEADER) {
            memcpy(&headers[sector], word.payload, sizeof *headers);
        }
    }
    const unsigned newest = headers[1].generation > headers[0].generation;
    *storage = empty_sector(flash, newest, headers[newest].generation);
    if (headers[newest].version > FORMAT_VERSION) {
        storage->state = STORAGE_NEWER;
        return;
    }
    const unsigned records = index_sector(storage);
    /* A sector whose header has decayed is known by its records, which are then moved. */
    storage_t other = empty_sector(flash, 1 - newest, 0);
    if (storage->generation == 0) {
        *storage = index_sector(&other) >= records ? other : *storage;
    } else if (word_read(flash, other.sector, HEADER_PLACE).kind == WORD_DAMAGED) {
        index_sector(&other);
        *storage = other.next_entry > storage->next_entry ? other : *storage;
    }
    if ((storage->generation == 0 && !change_sector(storage)) ||
        !make_blank(flash, 1 - storage->sector)) {
        storage->state = STORAGE_BROKEN;
    }
}

size_t storage_get(const storage_t *storage, unsigned key, void *value, size_t bytes)
{
    word_t words[MAX_PARTS];
    if (key >= STORAGE_KEYS || storage->places[key] == 0 ||
        read_record(storage, storage->places[key], words) == 0) {
        return 0;
    }
    for (size_t i = 0; i < bytes && i < words[0].bytes; i++) {
        ((uint8_t *)value)[i] = words[i / WORD_PAYLOAD_BYTES].payload[i % WORD_PAYLOAD_BYTES];
    }
    return words[0].bytes;
}

bool storage_put(storage_t *storage, unsigned key, const void *value, size_t bytes)
{
    if (key >= STORAGE_KEYS || bytes > STORAGE_VALUE_BYTES) {
        return false;
    }
    word_t words[MAX_PARTS];
    for (unsigned part = 0; part < MAX_PARTS; part++) {
        words[part] = (word_t){.kind = WORD_VALUE,
                               .key = (uint8_t)key,
                               .part = (uint8_t)part,
                               .bytes = (uint8_t)bytes};
    }
    for (size_t i = 0; i < bytes; i++) {
        words[i / WORD_PAYLOAD_BYTES].payload[i % WORD_PAYLOAD_BYTES] = ((const uint8_t *)value)[i];
    }
    return store(storage, words, parts_of(bytes));
}

bool storage_append(storage_t *storage, const void *data)
{
    storage_entry_t entry = {.number = storage->next_entry};
    memcpy(entry.data, data, sizeof entry.data);
    word_t word = {.kind = WORD_ENTRY};
    memcpy(word.payload, &entry, sizeof entry);
    return store(storage, &word, 1);
}

size_t storage_entries(const storage_t *storage, uint32_t number, storage_entry_t *entries,
                       size_t capacity)
{
    size_t count = 0;
    for (unsigned place = FIRST_PLACE; place < storage->end && count < capacity; place++) {
        const word_t word = read_word(storage, place);
        if (word.kind == WORD_ENTRY && entry_of(&word).number >= number) {
            entries[count] = entry_of(&word);
            number = entries[count++].number + 1;
        }
    }
    return count;
}
