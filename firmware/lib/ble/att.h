/* An ATT server for a table of GATT services (Core Specification, Vol 3, Parts F and G). */
#pragma once

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

enum { ATT_MIN_MTU = 23, ATT_MAX_MTU = 247, ATT_MAX_VALUE = 32, GATT_MAX_ENTRIES = 32 };
enum { GATT_READ = 0x02, GATT_WRITE = 0x08, GATT_NOTIFY = 0x10, GATT_INDICATE = 0x20 };

typedef enum {
    ATT_SUCCESS = 0x00,
    ATT_NEEDS_PAIRING = 0x05,
    ATT_INVALID_LENGTH = 0x0D,
    ATT_FAILED = 0x0E,
    ATT_NEEDS_ENCRYPTION = 0x0F,
    ATT_NOT_SUBSCRIBED = 0xFD,
    ATT_IN_PROGRESS = 0xFE,
    ATT_OUT_OF_RANGE = 0xFF,
} att_error_t;

/* A service if it has no properties, or else a characteristic of the service before it. */
typedef struct {
    uint16_t uuid;
    uint8_t properties;
    bool is_private; /* For bonded centrals only. */
    bool is_vendors; /* Its UUID stands in bytes 12 and 13 of the vendor's. */
} gatt_entry_t;

typedef struct {
    const gatt_entry_t *entries;
    unsigned count;
    const uint8_t *vendor_uuid;
    /* Fills up to ATT_MAX_VALUE bytes, and returns how many. */
    size_t (*read)(void *context, unsigned entry, uint8_t *value);
    att_error_t (*write)(void *context, unsigned entry, const uint8_t *value, size_t bytes);
    void *context;
} gatt_t;

/* Of one connection. */
typedef struct {
    uint16_t mtu;
    att_error_t refusal;    /* What a private attribute answers; ATT_SUCCESS lets it through. */
    uint32_t subscriptions; /* A bit for each entry. */
    bool unconfirmed;       /* An indication is. */
    bool owes_confirmation; /* Android indicates Service Changed unasked. */
} att_t;

/* Fills up to the MTU of `response`, and returns how many bytes, which may be none. */
size_t att_serve(att_t *att, const gatt_t *gatt, const uint8_t *request, size_t bytes,
                 uint8_t *response);

/* Fills the confirmation of the central's own indication, and returns its size: 0 if none is owed.
 */
size_t att_confirm(att_t *att, uint8_t *pdu);

enum { ATT_UPDATE_HEADER = 3 };

/* Fills the header of the entry's notification or indication. Its value follows. */
void att_announce(att_t *att, const gatt_t *gatt, unsigned entry, uint8_t *header);
