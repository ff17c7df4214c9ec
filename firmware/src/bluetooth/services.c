#include "services.h"

#include "board.h"
#include "model_config.h"
#include "octets.h"

enum { GENERIC_BLOOD_PRESSURE = 0x0380, MULTIPLE_BONDS = 1 << 5 };

#define NAME 'p', 'v', 'i', 'r', 'i', 'n', 'g'
/* 70760001-7269-4e67-8000-a1c0e5b1d2f4 */
#define RING_UUID                                                                                  \
    0xF4, 0xD2, 0xB1, 0xE5, 0xC0, 0xA1, 0x00, 0x80, 0x67, 0x4E, 0x69, 0x72, 0x01, 0x00, 0x76, 0x70

const uint8_t services_uuid[16] = {RING_UUID};

/* Flags (discoverable, LE only), the two services and the appearance; then the name. */
const advertisement_t services_advertisement = {
    .data = {29, 2, 0x01, 0x06, 3, 0x02, 0x10, 0x18, 17, 0x07, RING_UUID, 3, 0x19, 0x80, 0x03},
    .scan_response = {9, 8, 0x09, NAME},
};

const gatt_entry_t services[ENTRIES] = {
    [ACCESS_SERVICE] = {.uuid = 0x1800},
    [DEVICE_NAME] = {0x2A00, GATT_READ, .is_private = false},
    [APPEARANCE] = {0x2A01, GATT_READ, .is_private = false},
    [ATTRIBUTE_SERVICE] = {.uuid = 0x1801},
    [SERVICE_CHANGED] = {0x2A05, GATT_INDICATE, .is_private = false},
    [PRESSURE_SERVICE] = {.uuid = 0x1810},
    [MEASUREMENT] = {0x2A35, GATT_INDICATE, .is_private = true},
    [ENHANCED_MEASUREMENT] = {0x2B34, GATT_INDICATE, .is_private = true},
    [PRESSURE_FEATURE] = {0x2A49, GATT_READ, .is_private = false},
    [PRESSURE_RECORD] = {0x2B36, GATT_NOTIFY, .is_private = true},
    [RECORD_CONTROL] = {0x2A52, GATT_WRITE | GATT_INDICATE, .is_private = true},
    [TIME_SERVICE] = {.uuid = 0x1805},
    [CURRENT_TIME] = {0x2A2B, GATT_READ | GATT_WRITE | GATT_NOTIFY, .is_private = true},
    [LOCAL_TIME] = {0x2A0F, GATT_READ | GATT_WRITE, .is_private = true},
    [BATTERY_SERVICE] = {.uuid = 0x180F},
    [BATTERY_LEVEL] = {0x2A19, GATT_READ | GATT_NOTIFY, .is_private = true},
    [INFORMATION_SERVICE] = {.uuid = 0x180A},
    [MANUFACTURER] = {0x2A29, GATT_READ, .is_private = false},
    [MODEL_NUMBER] = {0x2A24, GATT_READ, .is_private = false},
    [SERIAL_NUMBER] = {0x2A25, GATT_READ, .is_private = false},
    [SOFTWARE_REVISION] = {0x2A28, GATT_READ, .is_private = false},
    [RING_SERVICE] = {.uuid = 0x0001, .is_vendors = true},
    [RING_CONTROL] = {0x0002, GATT_WRITE | GATT_NOTIFY, .is_private = true, .is_vendors = true},
    [RING_BEATS] = {0x0003, GATT_NOTIFY, .is_private = true, .is_vendors = true},
    [RING_IMAGES] = {0x0004, GATT_NOTIFY, .is_private = true, .is_vendors = true},
    [RING_FRAMES] = {0x0005, GATT_NOTIFY, .is_private = true, .is_vendors = true},
};

static uint8_t *put_hex(uint8_t *at, uint8_t byte)
{
    static const char digits[] = "0123456789abcdef";
    return put8(put8(at, digits[byte >> 4]), digits[byte & 15]);
}

size_t services_describe(entry_t entry, const uint8_t *address, uint8_t *value)
{
    static const uint8_t name[] = {NAME}, model_id[] = MODEL_ID;
    uint8_t *at = value;
    switch (entry) {
    case APPEARANCE:
        at = put16(at, GENERIC_BLOOD_PRESSURE);
        break;
    case PRESSURE_FEATURE:
        at = put16(at, MULTIPLE_BONDS);
        break;
    case MODEL_NUMBER:
        at = put_bytes(at, board_name(), strlen(board_name()));
        break;
    case SERIAL_NUMBER:
        for (size_t i = ADDRESS_BYTES; i-- > 0;) {
            at = put_hex(at, address[i]);
        }
        break;
    case SOFTWARE_REVISION:
        for (size_t i = 0; i < sizeof model_id; i++) {
            at = put_hex(at, model_id[i]);
        }
        break;
    default:
        at = put_bytes(at, name, sizeof name);
        break;
    }
    return (size_t)(at - value);
}
