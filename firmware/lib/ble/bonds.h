/* The centrals that the ring knows. */
#pragma once

#include "controller.h"
#include "crypto.h"

enum { BOND_SLOTS = 4, NO_BOND = BOND_SLOTS };

/* In the order that pairing's functions take it. */
typedef struct {
    uint8_t bytes[ADDRESS_BYTES];
    uint8_t is_random;
} address_t;

/* This is stored. docs/formats.md specifies it. */
typedef struct {
    uint8_t ltk[KEY_BYTES];
    uint8_t irk[KEY_BYTES];
    address_t identity;
    uint8_t has_irk;
    uint32_t order; /* Rises with each pairing, from 1. 0 is an empty slot. */
    uint32_t subscriptions;
} bond_t;
_Static_assert(sizeof(bond_t) == 48, "a bond has no padding");

/* The slot with this identity, or NO_BOND. */
unsigned bonds_find(const bond_t *bonds, address_t identity);

/* For a new bond: its identity's slot, or else an empty one, or else the oldest. Sets its order. */
unsigned bonds_place(const bond_t *bonds, bond_t *bond);

/* Looks for the bond whose key made a private address (Vol 6, Part B, 1.3.2.3). Start with `*slot`
 * at 0 and `crypto` idle. Once it returns true, `*slot` is that bond's or NO_BOND. */
bool bonds_resolve(const bond_t *bonds, address_t address, crypto_t *crypto, unsigned *slot);
