#include "att.h"

#include "attributes.h"
#include "octets.h"

/* Each response's opcode is its request's plus one. */
enum {
    ERROR = 0x01,
    EXCHANGE_MTU = 0x02,
    FIND_INFORMATION = 0x04,
    FIND_BY_VALUE = 0x06,
    READ_BY_TYPE = 0x08,
    READ = 0x0A,
    READ_BLOB = 0x0C,
    READ_BY_GROUP = 0x10,
    WRITE = 0x12,
    NOTIFICATION = 0x1B,
    INDICATION = 0x1D,
    CONFIRMATION = 0x1E,
    IS_COMMAND = 0x40,
};
enum {
    INVALID_HANDLE = 0x01,
    READ_FORBIDDEN = 0x02,
    WRITE_FORBIDDEN = 0x03,
    INVALID_PDU = 0x04,
    NOT_SUPPORTED = 0x06,
    INVALID_OFFSET = 0x07,
    NOT_FOUND = 0x0A,
    NOT_A_GROUP = 0x10,
};

typedef struct {
    att_t *att;
    const gatt_t *gatt;
    const uint8_t *request;
    size_t bytes;
    uint8_t *response;
} exchange_t;

static size_t least(size_t a, size_t b)
{
    return a < b ? a : b;
}

static size_t refuse(const exchange_t *x, unsigned handle, unsigned error)
{
    put8(put16(put8(put8(x->response, ERROR), x->request[0]), handle), error);
    return 5;
}

static unsigned check_access(const exchange_t *x, attribute_t attribute, unsigned wanted)
{
    const gatt_entry_t entry = x->gatt->entries[attribute.entry];
    if (attribute.role == NO_ATTRIBUTE) {
        return INVALID_HANDLE;
    }
    if (attribute.role != VALUE && wanted == GATT_READ) {
        return ATT_SUCCESS;
    }
    if (attribute.role != SUBSCRIPTION &&
        (attribute.role != VALUE || !(entry.properties & wanted))) {
        return wanted == GATT_READ ? READ_FORBIDDEN : WRITE_FORBIDDEN;
    }
    return entry.is_private ? x->att->refusal : ATT_SUCCESS;
}

/* A standard UUID may come in its long form. */
static bool has_type(const gatt_t *gatt, attribute_t attribute, const uint8_t *uuid, size_t bytes)
{
    uint8_t own[16], full[16] = {0xFB, 0x34, 0x9B, 0x5F, 0x80, 0, 0, 0x80, 0, 0x10};
    const size_t own_bytes = attribute_type(gatt, attribute, own);
    memcpy(&full[12], own, 2);
    return memcmp(uuid, bytes == own_bytes ? own : full, bytes) == 0 && bytes >= own_bytes;
}

/* Fills the attribute's item of a list, and returns its size, or 0 if it is not asked for. */
static size_t describe(const exchange_t *x, unsigned handle, uint8_t *item)
{
    const attribute_t attribute = attribute_at(x->gatt, handle);
    const uint8_t opcode = x->request[0], *type = &x->request[5];
    uint8_t *at = put16(item, handle);
    if (opcode == FIND_INFORMATION) {
        return 2 + attribute_type(x->gatt, attribute, at);
    }
    if (!has_type(x->gatt, attribute, type, opcode == FIND_BY_VALUE ? 2 : x->bytes - 5)) {
        return 0;
    }
    if (opcode == READ_BY_TYPE) {
        const bool allowed = check_access(x, attribute, GATT_READ) == ATT_SUCCESS;
        return 2 +
               (allowed ? least(attribute_read(x->att, x->gatt, handle, at), x->att->mtu - 4U) : 0);
    }
    if (attribute.role != SERVICE) {
        return 0;
    }
    at = put16(at, attribute_group_end(x->gatt, handle));
    const size_t bytes = attribute_read(x->att, x->gatt, handle, at);
    if (opcode == READ_BY_GROUP) {
        return 4 + bytes;
    }
    return bytes == x->bytes - 7 && memcmp(at, &type[2], bytes) == 0 ? 4 : 0;
}

/* The four requests that search a range. Each answers with a list of items of one size. */
static size_t search(const exchange_t *x)
{
    const uint8_t opcode = x->request[0];
    const unsigned first = get16(&x->request[1]), last = get16(&x->request[3]);
    if (first == 0 || first > last) {
        return refuse(x, first, INVALID_HANDLE);
    }
    const unsigned group = opcode == READ_BY_GROUP ? get16(&x->request[x->bytes == 7 ? 5 : 17]) : 0;
    if (opcode == READ_BY_GROUP && group != UUID_SERVICE && group != UUID_SERVICE + 1) {
        return refuse(x, first, NOT_A_GROUP);
    }
    size_t length = opcode == FIND_BY_VALUE ? 1 : 2, item_bytes = 0;
    for (unsigned handle = first; handle <= last; handle++) {
        const attribute_t attribute = attribute_at(x->gatt, handle);
        if (attribute.role == NO_ATTRIBUTE) {
            break;
        }
        uint8_t item[4 + ATT_MAX_VALUE];
        const size_t bytes = describe(x, handle, item);
        if (bytes == 0) {
            continue;
        }
        const unsigned error = opcode == READ_BY_TYPE ? check_access(x, attribute, GATT_READ) : 0;
        if (error != 0 && item_bytes == 0) {
            return refuse(x, handle, error);
        }
        if (error != 0 || (item_bytes != 0 && bytes != item_bytes) ||
            length + bytes > x->att->mtu) {
            break;
        }
        memcpy(&x->response[length], item, bytes);
        length += item_bytes = bytes;
    }
    if (opcode != FIND_BY_VALUE) {
        const size_t format = item_bytes == 4 ? 1 : 2;
        x->response[1] = (uint8_t)(opcode == FIND_INFORMATION ? format : item_bytes);
    }
    return item_bytes == 0 ? refuse(x, first, NOT_FOUND) : length;
}

static size_t read_value(const exchange_t *x, size_t offset)
{
    const unsigned handle = get16(&x->request[1]);
    const unsigned error = check_access(x, attribute_at(x->gatt, handle), GATT_READ);
    if (error != 0) {
        return refuse(x, handle, error);
    }
    uint8_t value[ATT_MAX_VALUE];
    const size_t bytes = attribute_read(x->att, x->gatt, handle, value);
    if (offset > bytes) {
        return refuse(x, handle, INVALID_OFFSET);
    }
    const size_t taken = least(bytes - offset, x->att->mtu - 1U);
    memcpy(&x->response[1], &value[offset], taken);
    return 1 + taken;
}

static unsigned subscribe(const exchange_t *x, unsigned entry)
{
    if (x->bytes != 5) {
        return ATT_INVALID_LENGTH;
    }
    const unsigned wanted = get16(&x->request[3]) & 3;
    if (wanted & ~(x->gatt->entries[entry].properties >> 4U)) {
        return ATT_NOT_SUBSCRIBED;
    }
    x->att->subscriptions = (x->att->subscriptions & ~(1U << entry)) | (wanted ? 1U << entry : 0);
    return ATT_SUCCESS;
}

static size_t write_value(const exchange_t *x)
{
    const unsigned handle = get16(&x->request[1]);
    const attribute_t attribute = attribute_at(x->gatt, handle);
    unsigned error = check_access(x, attribute, GATT_WRITE);
    if (error == 0 && attribute.role == SUBSCRIPTION) {
        error = subscribe(x, attribute.entry);
    } else if (error == 0) {
        error = x->gatt->write(x->gatt->context, attribute.entry, &x->request[3], x->bytes - 3);
    }
    return error == 0 ? 1 : refuse(x, handle, error);
}

static size_t exchange_mtu(const exchange_t *x)
{
    const size_t theirs = get16(&x->request[1]);
    if (x->att->mtu == ATT_MIN_MTU && theirs > ATT_MIN_MTU) {
        x->att->mtu = (uint16_t)least(theirs, ATT_MAX_MTU);
    }
    put16(&x->response[1], ATT_MAX_MTU);
    return 3;
}

size_t att_serve(att_t *att, const gatt_t *gatt, const uint8_t *request, size_t bytes,
                 uint8_t *response)
{
    const exchange_t x = {att, gatt, request, bytes, response};
    const uint8_t opcode = request[0];
    if (opcode == CONFIRMATION) {
        att->unconfirmed = false;
    }
    att->owes_confirmation |= opcode == INDICATION;
    /* Odd ones are a server's. No characteristic takes a write command. */
    if (opcode == CONFIRMATION || opcode & (IS_COMMAND | 1)) {
        return 0;
    }
    response[0] = (uint8_t)(opcode + 1);
    switch (opcode) {
    case EXCHANGE_MTU:
        return bytes == 3 ? exchange_mtu(&x) : refuse(&x, 0, INVALID_PDU);
    case FIND_INFORMATION:
        return bytes == 5 ? search(&x) : refuse(&x, 0, INVALID_PDU);
    case FIND_BY_VALUE:
        return bytes >= 7 ? search(&x) : refuse(&x, 0, INVALID_PDU);
    case READ_BY_TYPE:
    case READ_BY_GROUP:
        return bytes == 7 || bytes == 21 ? search(&x) : refuse(&x, 0, INVALID_PDU);
    case READ:
        return bytes == 3 ? read_value(&x, 0) : refuse(&x, 0, INVALID_PDU);
    case READ_BLOB:
        return bytes == 5 ? read_value(&x, get16(&request[3])) : refuse(&x, 0, INVALID_PDU);
    case WRITE:
        return bytes >= 3 ? write_value(&x) : refuse(&x, 0, INVALID_PDU);
    default:
        return refuse(&x, 0, NOT_SUPPORTED);
    }
}

size_t att_confirm(att_t *att, uint8_t *pdu)
{
    const bool owed = att->owes_confirmation;
    att->owes_confirmation = false;
    *pdu = CONFIRMATION;
    return owed;
}

void att_announce(att_t *att, const gatt_t *gatt, unsigned entry, uint8_t *header)
{
    const bool indicates = gatt->entries[entry].properties & GATT_INDICATE;
    att->unconfirmed |= indicates;
    put16(put8(header, indicates ? INDICATION : NOTIFICATION), attribute_value_handle(gatt, entry));
}
