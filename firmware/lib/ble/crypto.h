/* The controller's AES, P-256 and random numbers, one job at a time. The only arithmetic here is
 * CMAC's chaining (RFC 4493). All numbers are little-endian, as on the wire. */
#pragma once

#include "hci.h"

enum { KEY_BYTES = 16, COORDINATE_BYTES = 32, CRYPTO_MAX_MESSAGE = 65 };

typedef enum {
    CRYPTO_RANDOM,     /* Gives KEY_BYTES. */
    CRYPTO_PUBLIC_KEY, /* Makes a new key pair, and gives X and Y. */
    CRYPTO_DHKEY,      /* Of the peer's X and Y. It fails if they are not on the curve. */
    CRYPTO_AES,
    CRYPTO_CMAC,
} crypto_job_t;

typedef enum { CRYPTO_IDLE, CRYPTO_BUSY, CRYPTO_DONE, CRYPTO_FAILED } crypto_state_t;

/* All zeros is idle. */
typedef struct {
    crypto_state_t state;
    uint8_t result[2 * COORDINATE_BYTES];

    crypto_job_t job;
    unsigned round;
    uint8_t key[KEY_BYTES];
    uint8_t subkey[KEY_BYTES];
    uint8_t message[CRYPTO_MAX_MESSAGE];
    size_t bytes;
    bool asked;     /* The controller is at work. */
    bool abandoned; /* On a job that nobody wants now. */
    uint32_t asked_ms;
} crypto_t;

/* `key` and `message` may be NULL if the job takes none. It replaces any job under way. */
void crypto_start(crypto_t *crypto, crypto_job_t job, const uint8_t *key, const uint8_t *message,
                  size_t bytes);

/* Ends the job, and wipes its secrets. */
void crypto_clear(crypto_t *crypto);

/* False if the controller has taken too long. */
bool crypto_poll(crypto_t *crypto, hci_t *hci);

/* For every HCI_ANSWER and HCI_EVENT. */
void crypto_take(crypto_t *crypto, hci_message_t message);
