#include "time_service.h"

#include "date_time.h"
#include "octets.h"
#include "persistent.h"

enum { CURRENT_TIME_BYTES = DATE_TIME_BYTES + 3, CHANGED_ZONE = 1 << 2 };
enum { UNKNOWN_ZONE = -128, UNKNOWN_SAVING = 255, QUARTER_HOUR_S = 900 };

void time_service_init(time_service_t *service, uptime_t *uptime, storage_t *storage)
{
    *service = (time_service_t){uptime, storage, {UNKNOWN_ZONE, UNKNOWN_SAVING}, false};
    storage_get(storage, KEY_TIME_ZONE, &service->place, sizeof service->place);
}

static uint32_t offset_s(const time_service_t *service)
{
    const int zone = service->place.zone == UNKNOWN_ZONE ? 0 : service->place.zone;
    const int saving = service->place.saving == UNKNOWN_SAVING ? 0 : service->place.saving;
    return (uint32_t)((zone + saving) * QUARTER_HOUR_S);
}

uint32_t time_service_localize(const time_service_t *service, uint32_t unix_s)
{
    return unix_s == 0 ? 0 : unix_s + offset_s(service);
}

size_t time_service_read(const time_service_t *service, entry_t entry, uint8_t *value)
{
    if (entry == LOCAL_TIME) {
        memcpy(value, &service->place, sizeof service->place);
        return sizeof service->place;
    }
    const uint32_t local_s = time_service_localize(service, uptime_unix_s(service->uptime));
    memset(value, 0, CURRENT_TIME_BYTES);
    if (local_s != 0) {
        /* Monday is 1, and 1970 began on a Thursday. */
        put8(date_time_put(value, local_s), (local_s / SECONDS_A_DAY + 3) % 7 + 1);
    }
    return CURRENT_TIME_BYTES;
}

static att_error_t write_place(time_service_t *service, const uint8_t *value)
{
    const int8_t zone = (int8_t)value[0];
    const uint8_t saving = value[1];
    if ((zone != UNKNOWN_ZONE && (zone < -48 || zone > 56)) ||
        (saving != UNKNOWN_SAVING && saving != 0 && saving != 2 && saving != 4 && saving != 8)) {
        return ATT_OUT_OF_RANGE;
    }
    if (zone == service->place.zone && saving == service->place.saving) {
        return ATT_SUCCESS;
    }
    if (!storage_put(service->storage, KEY_TIME_ZONE, value, sizeof service->place)) {
        return ATT_FAILED;
    }
    memcpy(&service->place, value, sizeof service->place);
    service->was_adjusted = true;
    return ATT_SUCCESS;
}

att_error_t time_service_write(time_service_t *service, entry_t entry, const uint8_t *value,
                               size_t bytes)
{
    uint32_t local_s;
    if (bytes != (entry == LOCAL_TIME ? sizeof service->place : CURRENT_TIME_BYTES)) {
        return ATT_INVALID_LENGTH;
    }
    if (entry == LOCAL_TIME) {
        return write_place(service, value);
    }
    if (!date_time_get(value, &local_s)) {
        return ATT_OUT_OF_RANGE;
    }
    uptime_set_clock(service->uptime, local_s - offset_s(service));
    return ATT_SUCCESS;
}

bool time_service_offer(time_service_t *service, offer_t *offer)
{
    const bool due = service->was_adjusted && is_subscribed(offer->subscriptions, CURRENT_TIME);
    service->was_adjusted = false;
    if (due) {
        offer->entry = CURRENT_TIME;
        offer->bytes = time_service_read(service, CURRENT_TIME, offer->value);
        offer->value[CURRENT_TIME_BYTES - 1] = CHANGED_ZONE;
    }
    return due;
}
