#include "pairing.h"

#include "octets.h"

enum {
    REQUEST = 0x01,
    RESPONSE = 0x02,
    CONFIRM = 0x03,
    RANDOM = 0x04,
    FAILED = 0x05,
    IDENTITY_KEY = 0x08,
    IDENTITY_ADDRESS = 0x09,
    SECURITY_REQUEST = 0x0B,
    PUBLIC_KEY = 0x0C,
    DHKEY_CHECK = 0x0D,
    LAST_CODE = 0x0E,
};
enum {
    NO_OOB_DATA = 0x02,
    BAD_REQUIREMENTS = 0x03,
    NOT_SUPPORTED = 0x05,
    BAD_KEY_SIZE = 0x06,
    UNSPECIFIED = 0x08,
    INVALID_PARAMETERS = 0x0A,
    CHECK_FAILED = 0x0B,
};
enum { NO_INPUT_NO_OUTPUT = 3, BONDING = 0x01, SECURE_CONNECTIONS = 0x08, SENDS_IDENTITY = 0x02 };

static const uint8_t our_capabilities[] = {NO_INPUT_NO_OUTPUT, 0, BONDING | SECURE_CONNECTIONS};
/* The X of the debug key, whose private half is published (2.3.5.6.1). */
static const uint8_t debug_x[COORDINATE_BYTES] = {
    0xE6, 0x9D, 0x35, 0x0E, 0x48, 0x01, 0x03, 0xCC, 0xDB, 0xFD, 0xF4, 0xAC, 0x11, 0x91, 0xF4, 0xEF,
    0xB9, 0xA5, 0xF9, 0xE9, 0xA7, 0x83, 0x2C, 0x5E, 0x2C, 0xBE, 0x97, 0xF2, 0xD2, 0x03, 0xB0, 0x20};
/* f5's (2.2.7). */
static const uint8_t salt[KEY_BYTES] = {0xBE, 0x83, 0x60, 0x5A, 0xDB, 0x0B, 0x37, 0x60,
                                        0x38, 0xA5, 0xF5, 0xAA, 0x91, 0x83, 0x88, 0x6C};

void pairing_clear(pairing_t *pairing)
{
    *pairing = (pairing_t){.a = pairing->a, .b = pairing->b};
}

static void send(pairing_t *pairing, uint8_t code, const uint8_t *data, size_t bytes)
{
    put_bytes(put8(pairing->outgoing, code), data, bytes);
    pairing->outgoing_bytes = 1 + bytes;
}

static void fail(pairing_t *pairing, uint8_t reason)
{
    pairing_clear(pairing);
    send(pairing, FAILED, &reason, 1);
}

void pairing_cancel(pairing_t *pairing)
{
    if (pairing->state != PAIRING_IDLE) {
        fail(pairing, NOT_SUPPORTED);
    }
}

void pairing_ask_for_security(pairing_t *pairing)
{
    send(pairing, SECURITY_REQUEST, &our_capabilities[2], 1);
}

static void begin(pairing_t *pairing, const uint8_t *request)
{
    const uint8_t needed = BONDING | SECURE_CONNECTIONS;
    if ((request[2] & needed) != needed) {
        fail(pairing, BAD_REQUIREMENTS);
    } else if (request[1] != 0) {
        fail(pairing, NO_OOB_DATA);
    } else if (request[3] != KEY_BYTES) {
        fail(pairing, BAD_KEY_SIZE);
    } else {
        const uint8_t keys = request[4] & SENDS_IDENTITY;
        const uint8_t response[] = {NO_INPUT_NO_OUTPUT, 0, needed, KEY_BYTES, keys, 0};
        memcpy(pairing->capabilities, request, sizeof pairing->capabilities);
        pairing->wants_identity = keys != 0;
        pairing->bond.identity = pairing->a;
        pairing->state = AWAIT_PUBLIC_KEY;
        send(pairing, RESPONSE, response, sizeof response);
    }
}

void pairing_receive(pairing_t *pairing, const uint8_t *pdu, size_t bytes, bool welcome)
{
    static const struct {
        uint8_t code, bytes;
    } expected[PAIRING_DONE + 1] = {
        [PAIRING_IDLE] = {REQUEST, 6},
        [AWAIT_PUBLIC_KEY] = {PUBLIC_KEY, 2 * COORDINATE_BYTES},
        [AWAIT_NONCE] = {RANDOM, KEY_BYTES},
        [AWAIT_CHECK] = {DHKEY_CHECK, KEY_BYTES},
        [AWAIT_IRK] = {IDENTITY_KEY, KEY_BYTES},
        [AWAIT_IDENTITY] = {IDENTITY_ADDRESS, 1 + ADDRESS_BYTES},
    };
    const pairing_state_t state = pairing->state;
    const uint8_t *data = &pdu[1];
    if (pdu[0] == 0 || pdu[0] > LAST_CODE) {
        return;
    }
    if (pdu[0] == FAILED) {
        pairing_clear(pairing);
    } else if (state == PAIRING_IDLE && !welcome) {
        fail(pairing, NOT_SUPPORTED);
    } else if (expected[state].code == 0 || pdu[0] != expected[state].code) {
        fail(pairing, UNSPECIFIED);
    } else if (bytes != 1U + expected[state].bytes) {
        fail(pairing, INVALID_PARAMETERS);
    } else if (state == PAIRING_IDLE) {
        begin(pairing, data);
    } else if (state == AWAIT_PUBLIC_KEY) {
        memcpy(pairing->public_a, data, sizeof pairing->public_a);
        pairing->state = MAKE_PUBLIC_KEY;
    } else if (state == AWAIT_NONCE) {
        memcpy(pairing->nonce_a, data, KEY_BYTES);
        send(pairing, RANDOM, pairing->nonce_b, KEY_BYTES);
        pairing->state = AWAIT_CHECK;
    } else if (state == AWAIT_CHECK) {
        memcpy(pairing->their_check, data, KEY_BYTES);
        pairing->state = MAKE_T;
    } else if (state == AWAIT_IRK) {
        memcpy(pairing->bond.irk, data, KEY_BYTES);
        pairing->bond.has_irk = memcmp(data, (uint8_t[KEY_BYTES]){0}, KEY_BYTES) != 0;
        pairing->state = AWAIT_IDENTITY;
    } else {
        pairing->bond.identity.is_random = data[0] & 1;
        memcpy(pairing->bond.identity.bytes, &data[1], ADDRESS_BYTES);
        pairing->state = PAIRING_DONE;
    }
}

void pairing_encrypted(pairing_t *pairing)
{
    if (pairing->state == AWAIT_ENCRYPTION) {
        pairing->state = pairing->wants_identity ? AWAIT_IRK : PAIRING_DONE;
    }
}

/* f4, f5 and f6 (2.2.6 to 2.2.8). Being little-endian, their arguments lie in reverse order. */
static void f4(const pairing_t *pairing, crypto_t *crypto)
{
    uint8_t message[1 + 2 * COORDINATE_BYTES];
    uint8_t *at = put_bytes(put8(message, 0), pairing->public_a, COORDINATE_BYTES);
    put_bytes(at, pairing->public_b, COORDINATE_BYTES);
    crypto_start(crypto, CRYPTO_CMAC, pairing->nonce_b, message, sizeof message);
}

static void f5(const pairing_t *pairing, crypto_t *crypto, unsigned counter)
{
    uint8_t message[2 + 2 * sizeof(address_t) + 2 * KEY_BYTES + 4 + 1];
    uint8_t *at = put_bytes(put16(message, 256), &pairing->b, sizeof(address_t));
    at = put_bytes(put_bytes(at, &pairing->a, sizeof(address_t)), pairing->nonce_b, KEY_BYTES);
    put8(put_bytes(put_bytes(at, pairing->nonce_a, KEY_BYTES), "eltb", 4), counter);
    crypto_start(crypto, CRYPTO_CMAC, pairing->t, message, sizeof message);
}

static void f6(const pairing_t *pairing, crypto_t *crypto, bool ours)
{
    uint8_t message[2 * sizeof(address_t) + 3 + 3 * KEY_BYTES] = {0};
    uint8_t *at = put_bytes(message, ours ? &pairing->a : &pairing->b, sizeof(address_t));
    at = put_bytes(at, ours ? &pairing->b : &pairing->a, sizeof(address_t));
    at = put_bytes(at, ours ? our_capabilities : pairing->capabilities, 3) + KEY_BYTES;
    at = put_bytes(at, ours ? pairing->nonce_a : pairing->nonce_b, KEY_BYTES);
    put_bytes(at, ours ? pairing->nonce_b : pairing->nonce_a, KEY_BYTES);
    crypto_start(crypto, CRYPTO_CMAC, pairing->mac_key, message, sizeof message);
}

static void start_job(const pairing_t *pairing, crypto_t *crypto)
{
    switch (pairing->state) {
    case MAKE_PUBLIC_KEY:
        crypto_start(crypto, CRYPTO_PUBLIC_KEY, NULL, NULL, 0);
        break;
    case MAKE_DHKEY:
        crypto_start(crypto, CRYPTO_DHKEY, NULL, pairing->public_a, sizeof pairing->public_a);
        break;
    case MAKE_NONCE:
        crypto_start(crypto, CRYPTO_RANDOM, NULL, NULL, 0);
        break;
    case MAKE_CONFIRM:
        f4(pairing, crypto);
        break;
    case MAKE_T:
        crypto_start(crypto, CRYPTO_CMAC, salt, pairing->dhkey, sizeof pairing->dhkey);
        break;
    case MAKE_MAC_KEY:
    case MAKE_LTK:
        f5(pairing, crypto, pairing->state == MAKE_LTK);
        break;
    default:
        f6(pairing, crypto, pairing->state == MAKE_OUR_CHECK);
        break;
    }
}

/* In a time that does not depend on where they differ. */
static bool are_equal(const uint8_t *a, const uint8_t *b, size_t bytes)
{
    unsigned difference = 0;
    for (size_t i = 0; i < bytes; i++) {
        difference |= a[i] ^ b[i];
    }
    return difference == 0;
}

static void take_result(pairing_t *pairing, const uint8_t *result)
{
    switch (pairing->state++) {
    case MAKE_PUBLIC_KEY:
        memcpy(pairing->public_b, result, sizeof pairing->public_b);
        if (are_equal(pairing->public_a, result, COORDINATE_BYTES) ||
            are_equal(pairing->public_a, debug_x, COORDINATE_BYTES)) {
            fail(pairing, INVALID_PARAMETERS);
        }
        break;
    case MAKE_DHKEY:
        memcpy(pairing->dhkey, result, sizeof pairing->dhkey);
        send(pairing, PUBLIC_KEY, pairing->public_b, sizeof pairing->public_b);
        break;
    case MAKE_NONCE:
        memcpy(pairing->nonce_b, result, KEY_BYTES);
        break;
    case MAKE_CONFIRM:
        send(pairing, CONFIRM, result, KEY_BYTES);
        pairing->state = AWAIT_NONCE;
        break;
    case MAKE_T:
        memcpy(pairing->t, result, KEY_BYTES);
        break;
    case MAKE_MAC_KEY:
        memcpy(pairing->mac_key, result, KEY_BYTES);
        break;
    case MAKE_LTK:
        memcpy(pairing->bond.ltk, result, KEY_BYTES);
        break;
    case MAKE_THEIR_CHECK:
        if (!are_equal(result, pairing->their_check, KEY_BYTES)) {
            fail(pairing, CHECK_FAILED);
        }
        break;
    default:
        send(pairing, DHKEY_CHECK, result, KEY_BYTES);
        pairing->state = AWAIT_ENCRYPTION;
        break;
    }
}

static bool is_making(const pairing_t *pairing)
{
    return pairing->state >= MAKE_PUBLIC_KEY && pairing->state <= MAKE_OUR_CHECK;
}

void pairing_poll(pairing_t *pairing, crypto_t *crypto)
{
    if (is_making(pairing) && (pairing->outgoing_bytes > 0 || crypto->state == CRYPTO_BUSY)) {
        return;
    }
    if (is_making(pairing) && crypto->state == CRYPTO_FAILED) {
        fail(pairing, pairing->state == MAKE_DHKEY ? CHECK_FAILED : UNSPECIFIED);
    } else if (is_making(pairing) && crypto->state == CRYPTO_DONE) {
        take_result(pairing, crypto->result);
    }
    if (is_making(pairing)) {
        start_job(pairing, crypto);
    } else if (crypto->state != CRYPTO_IDLE) {
        crypto_clear(crypto);
    }
}
