#include "bonds.h"

#include <string.h>

enum { HASH_BYTES = 3 };

unsigned bonds_find(const bond_t *bonds, address_t identity)
{
    unsigned slot = 0;
    while (slot < BOND_SLOTS &&
           (bonds[slot].order == 0 || memcmp(&bonds[slot].identity, &identity, sizeof identity))) {
        slot++;
    }
    return slot;
}

unsigned bonds_place(const bond_t *bonds, bond_t *bond)
{
    unsigned oldest = 0;
    bond->order = 1;
    for (unsigned slot = 0; slot < BOND_SLOTS; slot++) {
        oldest = bonds[slot].order < bonds[oldest].order ? slot : oldest;
        bond->order = bonds[slot].order < bond->order ? bond->order : bonds[slot].order + 1;
    }
    const unsigned own = bonds_find(bonds, bond->identity);
    return own == NO_BOND ? oldest : own;
}

bool bonds_resolve(const bond_t *bonds, address_t address, crypto_t *crypto, unsigned *slot)
{
    if (crypto->state == CRYPTO_BUSY) {
        return false;
    }
    if (crypto->state != CRYPTO_IDLE) {
        const bool found =
            crypto->state == CRYPTO_DONE && memcmp(crypto->result, address.bytes, HASH_BYTES) == 0;
        crypto_clear(crypto);
        if (found) {
            return true;
        }
        ++*slot;
    }
    const bool resolvable = address.is_random && address.bytes[ADDRESS_BYTES - 1] >> 6 == 1;
    for (; resolvable && *slot < BOND_SLOTS; ++*slot) {
        if (bonds[*slot].order != 0 && bonds[*slot].has_irk) {
            uint8_t block[KEY_BYTES] = {0};
            memcpy(block, &address.bytes[HASH_BYTES], ADDRESS_BYTES - HASH_BYTES);
            crypto_start(crypto, CRYPTO_AES, bonds[*slot].irk, block, sizeof block);
            return false;
        }
    }
    *slot = bonds_find(bonds, address);
    return true;
}
