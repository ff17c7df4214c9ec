/* The responder's side of LE Secure Connections, "Just Works" (Core Specification, Vol 3, Part H).
 * As there, A is the central and B the ring. */
#pragma once

#include "bonds.h"

typedef enum {
    PAIRING_IDLE,
    /* It waits for the central. */
    AWAIT_PUBLIC_KEY,
    AWAIT_NONCE,
    AWAIT_CHECK,
    AWAIT_ENCRYPTION, /* With the key in `bond`. */
    AWAIT_IRK,
    AWAIT_IDENTITY,
    /* It waits for the controller. */
    MAKE_PUBLIC_KEY,
    MAKE_DHKEY,
    MAKE_NONCE,
    MAKE_CONFIRM,
    MAKE_T,
    MAKE_MAC_KEY,
    MAKE_LTK,
    MAKE_THEIR_CHECK,
    MAKE_OUR_CHECK,
    PAIRING_DONE, /* `bond` is complete. */
} pairing_state_t;

/* Set the two addresses, and zero the rest. */
typedef struct {
    address_t a, b;
    pairing_state_t state;
    bond_t bond;
    uint8_t outgoing[1 + 2 * COORDINATE_BYTES]; /* The owner sends it, and zeroes its size. */
    size_t outgoing_bytes;

    uint8_t capabilities[3];
    bool wants_identity;
    uint8_t public_a[2 * COORDINATE_BYTES], public_b[2 * COORDINATE_BYTES];
    uint8_t dhkey[COORDINATE_BYTES];
    uint8_t nonce_a[KEY_BYTES], nonce_b[KEY_BYTES];
    uint8_t t[KEY_BYTES], mac_key[KEY_BYTES], their_check[KEY_BYTES];
} pairing_t;

/* Takes a PDU of the SMP channel. A new pairing starts only if it is `welcome`. */
void pairing_receive(pairing_t *pairing, const uint8_t *pdu, size_t bytes, bool welcome);

/* While it waits for the controller, `crypto` is its own. */
void pairing_poll(pairing_t *pairing, crypto_t *crypto);

void pairing_encrypted(pairing_t *pairing);

/* Asks a bonded central to encrypt. */
void pairing_ask_for_security(pairing_t *pairing);

/* Refuses the one under way, if there is one. */
void pairing_cancel(pairing_t *pairing);

/* Ends it, and wipes its secrets. */
void pairing_clear(pairing_t *pairing);
