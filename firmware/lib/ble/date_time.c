#include "date_time.h"

#include "octets.h"

/* Right from 1970 to 2099. */
static unsigned days_in(unsigned year, unsigned month)
{
    static const uint8_t days[] = {31, 28, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31};
    return days[month - 1] + (month == 2 && year % 4 == 0 ? 1U : 0);
}

uint8_t *date_time_put(uint8_t *at, uint32_t unix_s)
{
    enum { DAYS_IN_FOUR_YEARS = 4 * 365 + 1 };
    const uint32_t days = unix_s / SECONDS_A_DAY, seconds = unix_s % SECONDS_A_DAY;
    unsigned year = 1970 + 4 * (days / DAYS_IN_FOUR_YEARS), month = 1;
    unsigned day = days % DAYS_IN_FOUR_YEARS;
    for (; day >= days_in(year, month); year += month == 1) {
        day -= days_in(year, month);
        month = month % 12 + 1;
    }
    at = put8(put8(put16(at, year), month), day + 1);
    return put8(put8(put8(at, seconds / 3600), seconds / 60 % 60), seconds % 60);
}

bool date_time_get(const uint8_t *at, uint32_t *unix_s)
{
    const unsigned year = get16(at), month = at[2], day = at[3];
    if (year < 2001 || year > 2099 || month < 1 || month > 12 || day < 1 ||
        day > days_in(year, month) || at[4] > 23 || at[5] > 59 || at[6] > 59) {
        return false;
    }
    uint32_t days = 365 * (year - 1970) + (year - 1969) / 4 + day - 1;
    for (unsigned before = 1; before < month; before++) {
        days += days_in(year, before);
    }
    *unix_s = days * SECONDS_A_DAY + at[4] * 3600U + at[5] * 60U + at[6];
    return true;
}
