/* The ring's GATT table. docs/bluetooth.md describes it. */
#pragma once

#include "peripheral.h"

/* Phones remember the handles, and bonds the subscriptions by these numbers. So only add at the
 * end.
 */
typedef enum {
    ACCESS_SERVICE,
    DEVICE_NAME,
    APPEARANCE,
    ATTRIBUTE_SERVICE,
    SERVICE_CHANGED,
    PRESSURE_SERVICE,
    MEASUREMENT,
    ENHANCED_MEASUREMENT,
    PRESSURE_FEATURE,
    PRESSURE_RECORD,
    RECORD_CONTROL,
    TIME_SERVICE,
    CURRENT_TIME,
    LOCAL_TIME,
    BATTERY_SERVICE,
    BATTERY_LEVEL,
    INFORMATION_SERVICE,
    MANUFACTURER,
    MODEL_NUMBER,
    SERIAL_NUMBER,
    SOFTWARE_REVISION,
    RING_SERVICE,
    RING_CONTROL,
    RING_BEATS,
    RING_IMAGES,
    RING_FRAMES,
    ENTRIES,
} entry_t;
_Static_assert((int)ENTRIES <= GATT_MAX_ENTRIES, "each has a bit");

extern const gatt_entry_t services[ENTRIES];
extern const uint8_t services_uuid[16];
extern const advertisement_t services_advertisement;

static inline bool is_subscribed(uint32_t subscriptions, entry_t entry)
{
    return subscriptions >> entry & 1;
}

/* The values that never change. Returns their size. */
size_t services_describe(entry_t entry, const uint8_t *address, uint8_t *value);
