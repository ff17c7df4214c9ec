/* The attributes that a table of GATT services stands for, by handle. */
#pragma once

#include "att.h"

enum { UUID_SERVICE = 0x2800, UUID_CHARACTERISTIC = 0x2803, UUID_SUBSCRIPTION = 0x2902 };

typedef enum { NO_ATTRIBUTE, SERVICE, DECLARATION, VALUE, SUBSCRIPTION } role_t;

typedef struct {
    role_t role;
    unsigned entry;
} attribute_t;

attribute_t attribute_at(const gatt_t *gatt, unsigned handle);

unsigned attribute_value_handle(const gatt_t *gatt, unsigned entry);

/* The last handle of the service whose declaration is at `handle`. */
unsigned attribute_group_end(const gatt_t *gatt, unsigned handle);

/* Fills 2 or 16 bytes, and returns how many. */
size_t attribute_type(const gatt_t *gatt, attribute_t attribute, uint8_t *uuid);

/* Fills up to ATT_MAX_VALUE bytes, and returns how many. It checks no permission. */
size_t attribute_read(const att_t *att, const gatt_t *gatt, unsigned handle, uint8_t *value);
