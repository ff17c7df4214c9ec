#include "attributes.h"

#include "octets.h"

enum { LONG_UUID_BYTES = 16 };

static unsigned handles_of(gatt_entry_t entry)
{
    const bool updates = entry.properties & (GATT_NOTIFY | GATT_INDICATE);
    return entry.properties == 0 ? 1 : updates ? 3 : 2;
}

attribute_t attribute_at(const gatt_t *gatt, unsigned handle)
{
    unsigned first = 1;
    for (unsigned entry = 0; entry < gatt->count && handle >= first; entry++) {
        const unsigned handles = handles_of(gatt->entries[entry]);
        if (handle < first + handles) {
            return (attribute_t){handles == 1 ? SERVICE : (role_t)(DECLARATION + handle - first),
                                 entry};
        }
        first += handles;
    }
    return (attribute_t){NO_ATTRIBUTE, 0};
}

unsigned attribute_value_handle(const gatt_t *gatt, unsigned entry)
{
    unsigned first = 1;
    for (unsigned before = 0; before < entry; before++) {
        first += handles_of(gatt->entries[before]);
    }
    return first + 1;
}

unsigned attribute_group_end(const gatt_t *gatt, unsigned handle)
{
    while (attribute_at(gatt, handle + 1).role > SERVICE) {
        handle++;
    }
    return handle;
}

static size_t put_uuid(const gatt_t *gatt, gatt_entry_t entry, uint8_t *uuid)
{
    if (entry.is_vendors) {
        memcpy(uuid, gatt->vendor_uuid, LONG_UUID_BYTES);
    }
    put16(&uuid[entry.is_vendors ? 12 : 0], entry.uuid);
    return entry.is_vendors ? LONG_UUID_BYTES : 2;
}

size_t attribute_type(const gatt_t *gatt, attribute_t attribute, uint8_t *uuid)
{
    if (attribute.role == VALUE) {
        return put_uuid(gatt, gatt->entries[attribute.entry], uuid);
    }
    put16(uuid, attribute.role == SERVICE       ? UUID_SERVICE
                : attribute.role == DECLARATION ? UUID_CHARACTERISTIC
                                                : UUID_SUBSCRIPTION);
    return 2;
}

size_t attribute_read(const att_t *att, const gatt_t *gatt, unsigned handle, uint8_t *value)
{
    const attribute_t attribute = attribute_at(gatt, handle);
    const gatt_entry_t entry = gatt->entries[attribute.entry];
    switch (attribute.role) {
    case SERVICE:
        return put_uuid(gatt, entry, value);
    case DECLARATION:
        return 3 + put_uuid(gatt, entry, put16(put8(value, entry.properties), handle + 1));
    case VALUE:
        return gatt->read(gatt->context, attribute.entry, value);
    default:
        put16(value, att->subscriptions >> attribute.entry & 1 ? entry.properties >> 4 & 3U : 0);
        return 2;
    }
}
