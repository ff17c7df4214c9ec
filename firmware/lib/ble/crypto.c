#include "crypto.h"

#include "octets.h"

enum { BLOCK = KEY_BYTES, RANDOM_BYTES = 8, TIMEOUT_MS = 10000 };

void crypto_clear(crypto_t *crypto)
{
    *crypto = (crypto_t){
        .asked = crypto->asked, .abandoned = crypto->asked, .asked_ms = crypto->asked_ms};
}

void crypto_start(crypto_t *crypto, crypto_job_t job, const uint8_t *key, const uint8_t *message,
                  size_t bytes)
{
    crypto_clear(crypto);
    crypto->state = CRYPTO_BUSY;
    crypto->job = job;
    crypto->bytes = bytes;
    if (key != NULL) {
        memcpy(crypto->key, key, KEY_BYTES);
    }
    if (message != NULL) {
        memcpy(crypto->message, message, bytes);
    }
}

static void double_block(uint8_t *block)
{
    unsigned carry = (block[BLOCK - 1] >> 7) * 0x87U;
    for (size_t i = 0; i < BLOCK; i++) {
        const unsigned shifted = (unsigned)block[i] << 1;
        block[i] = (uint8_t)(shifted ^ carry);
        carry = shifted >> 8;
    }
}

/* Round 0 encrypts zeros, for the subkey. The message's first block is at its top. */
static void cmac_block(const crypto_t *crypto, uint8_t *block)
{
    memset(block, 0, BLOCK);
    if (crypto->round == 0) {
        return;
    }
    const size_t left = crypto->bytes - (crypto->round - 1) * BLOCK;
    const size_t taken = left < BLOCK ? left : BLOCK;
    memcpy(&block[BLOCK - taken], &crypto->message[left - taken], taken);
    if (left < BLOCK) {
        block[BLOCK - taken - 1] = 0x80;
    }
    for (size_t i = 0; i < BLOCK; i++) {
        block[i] ^= (uint8_t)(crypto->result[i] ^ (left <= BLOCK ? crypto->subkey[i] : 0));
    }
}

static bool ask(const crypto_t *crypto, hci_t *hci)
{
    uint8_t key_and_block[KEY_BYTES + BLOCK];
    uint8_t *block = put_bytes(key_and_block, crypto->key, KEY_BYTES);
    switch (crypto->job) {
    case CRYPTO_RANDOM:
        return hci_command(hci, HCI_LE_RAND, NULL, 0);
    case CRYPTO_PUBLIC_KEY:
        return hci_command(hci, HCI_LE_READ_PUBLIC_KEY, NULL, 0);
    case CRYPTO_DHKEY:
        return hci_command(hci, HCI_LE_GENERATE_DHKEY, crypto->message, 2 * COORDINATE_BYTES);
    case CRYPTO_AES:
        memcpy(block, crypto->message, BLOCK);
        break;
    case CRYPTO_CMAC:
        cmac_block(crypto, block);
        break;
    }
    return hci_command(hci, HCI_LE_ENCRYPT, key_and_block, sizeof key_and_block);
}

bool crypto_poll(crypto_t *crypto, hci_t *hci)
{
    if (crypto->state == CRYPTO_BUSY && !crypto->asked && ask(crypto, hci)) {
        crypto->asked = true;
        crypto->asked_ms = hci->now_ms;
    }
    return !crypto->asked || hci->now_ms - crypto->asked_ms < TIMEOUT_MS;
}

/* Returns whether the job is done. */
static bool take_round(crypto_t *crypto, const uint8_t *data, size_t bytes)
{
    const unsigned round = crypto->round++;
    if (crypto->job == CRYPTO_RANDOM) {
        memcpy(&crypto->result[round * RANDOM_BYTES], data, RANDOM_BYTES);
        return crypto->round * RANDOM_BYTES == KEY_BYTES;
    }
    if (crypto->job == CRYPTO_CMAC && round == 0) {
        memcpy(crypto->subkey, data, BLOCK);
        double_block(crypto->subkey);
        if (crypto->bytes % BLOCK != 0) {
            double_block(crypto->subkey);
        }
        return false;
    }
    memcpy(crypto->result, data, bytes);
    return crypto->job != CRYPTO_CMAC || round * BLOCK >= crypto->bytes;
}

/* Whether this ends the controller's work. The curve's commands first say only that they began. */
static bool is_outcome(hci_message_t message)
{
    const uint16_t code = message.code;
    if (message.kind == HCI_EVENT) {
        return code == HCI_LE_PUBLIC_KEY_READ || code == HCI_LE_DHKEY_GENERATED;
    }
    const bool on_curve = code == HCI_LE_READ_PUBLIC_KEY || code == HCI_LE_GENERATE_DHKEY;
    return code == HCI_LE_RAND || code == HCI_LE_ENCRYPT || (on_curve && message.data[0] != 0);
}

void crypto_take(crypto_t *crypto, hci_message_t message)
{
    static const uint8_t sizes[] = {RANDOM_BYTES, 2 * COORDINATE_BYTES, COORDINATE_BYTES, BLOCK,
                                    BLOCK};
    if (!crypto->asked || !is_outcome(message)) {
        return;
    }
    const bool wanted = !crypto->abandoned;
    crypto->asked = crypto->abandoned = false;
    if (wanted && (message.bytes != 1U + sizes[crypto->job] || message.data[0] != 0)) {
        crypto->state = CRYPTO_FAILED;
    } else if (wanted && take_round(crypto, &message.data[1], sizes[crypto->job])) {
        crypto->state = CRYPTO_DONE;
    }
}
