/* GATT's Date Time: year, month, day, hours, minutes and seconds. */
#pragma once

#include <stdbool.h>
#include <stdint.h>

enum { DATE_TIME_BYTES = 7, UNIX_S_AT_2000 = 946684800, SECONDS_A_DAY = 86400 };

/* Returns the place after it. */
uint8_t *date_time_put(uint8_t *at, uint32_t unix_s);

/* False unless it is a real date from 2001 to 2099. */
bool date_time_get(const uint8_t *at, uint32_t *unix_s);
