#include "pressure_service.h"

#include "date_time.h"
#include "fixed.h"
#include "octets.h"
#include "persistent.h"

enum { HAS_TIME = 0x02, HAS_PULSE = 0x04, FROM_2000 = 0x40, MAX_MANTISSA = 2045 };
enum { REPORT = 1, ABORT = 3, COUNT = 4, COUNT_RESPONSE = 5, RESPONSE = 6 };
enum { NO_OPERATOR, ALL, AT_MOST, AT_LEAST, BETWEEN, FIRST, LAST };
enum { BY_SEQUENCE_NUMBER = 1 };
enum {
    SUCCESS = 1,
    UNKNOWN_OPCODE = 2,
    INVALID_OPERATOR = 3,
    UNKNOWN_OPERATOR = 4,
    INVALID_OPERAND = 5,
    NO_RECORDS = 6,
    NOT_COMPLETED = 8,
    UNKNOWN_OPERAND = 9,
};

/* IEEE 11073's SFLOAT, in tenths if they fit. */
static uint8_t *put_sfloat(uint8_t *at, int32_t value_q4)
{
    const int64_t tenths = round_shift(10 * (int64_t)value_q4, 4);
    return put16(at, (unsigned)(tenths <= MAX_MANTISSA ? 0xF000 | (tenths & 0xFFF)
                                                       : round_shift(value_q4, 4)));
}

static uint8_t *put_measurement(const time_service_t *time, const storage_entry_t *stored,
                                bool enhanced, uint8_t *at)
{
    log_entry_t reading;
    memcpy(&reading, stored->data, sizeof reading);
    const uint32_t local_s = time_service_localize(time, reading.unix_s);
    const bool dated = local_s >= UNIX_S_AT_2000;
    at = put8(at, HAS_PULSE | (dated ? HAS_TIME : 0) | (enhanced ? FROM_2000 : 0));
    at = put_sfloat(put_sfloat(put_sfloat(at, reading.sbp_q4), reading.dbp_q4), reading.map_q4);
    if (dated) {
        at = enhanced ? put32(at, local_s - UNIX_S_AT_2000) : date_time_put(at, local_s);
    }
    return put_sfloat(at, reading.rate_bpm_q4);
}

void pressure_service_restart(pressure_service_t *service)
{
    const uint32_t next = service->time->storage->next_entry;
    *service = (pressure_service_t){.time = service->time, .next_indicated = {next, next}};
}

static void conclude(pressure_service_t *service, uint8_t opcode, uint8_t first, uint8_t second)
{
    memcpy(service->outcome, (uint8_t[]){opcode, NO_OPERATOR, first, second}, 4);
    service->has_outcome = true;
    service->is_reporting = false;
}

/* The latest reading whose number ends in these 16 bits, and is at most `slack` past the next. */
static int64_t widen(const storage_t *storage, const uint8_t *number, unsigned slack)
{
    if (storage->next_entry <= UINT16_MAX) {
        return get16(number);
    }
    const int64_t limit = (int64_t)storage->next_entry + slack;
    return limit - (uint16_t)(limit - get16(number));
}

/* Sets the range of readings that a command asks for, and returns a response code. */
static uint8_t choose(pressure_service_t *service, const uint8_t *command, size_t bytes)
{
    const storage_t *storage = service->time->storage;
    const uint8_t which = command[1];
    const size_t bounds = which == BETWEEN ? 2 : which == AT_MOST || which == AT_LEAST;
    if (which == NO_OPERATOR || which > LAST) {
        return which == NO_OPERATOR ? INVALID_OPERATOR : UNKNOWN_OPERATOR;
    }
    if (bounds > 0 && bytes > 2 && command[2] != BY_SEQUENCE_NUMBER) {
        return UNKNOWN_OPERAND;
    }
    if (bytes != (bounds > 0 ? 3 + 2 * bounds : 2)) {
        return INVALID_OPERAND;
    }
    const int64_t oldest = storage->first_entry, next = storage->next_entry;
    int64_t first = which == LAST ? next - 1 : oldest, stop = which == FIRST ? oldest + 1 : next;
    if (which == AT_LEAST || which == BETWEEN) {
        first = widen(storage, &command[3], 0);
    }
    if (which == AT_MOST || which == BETWEEN) {
        stop = widen(storage, &command[bytes - 2], INT16_MAX) + 1;
    }
    service->next_reported = (uint32_t)larger(first, oldest);
    service->stop = (uint32_t)larger(smaller(stop, next), service->next_reported);
    return which == BETWEEN && first >= stop ? INVALID_OPERAND : SUCCESS;
}

att_error_t pressure_service_command(pressure_service_t *service, uint32_t subscriptions,
                                     const uint8_t *value, size_t bytes)
{
    if (bytes < 2) {
        return ATT_INVALID_LENGTH;
    }
    const uint8_t opcode = value[0];
    if (!is_subscribed(subscriptions, RECORD_CONTROL) ||
        (opcode == REPORT && !is_subscribed(subscriptions, PRESSURE_RECORD))) {
        return ATT_NOT_SUBSCRIBED;
    }
    if (opcode == ABORT && value[1] == NO_OPERATOR) {
        conclude(service, RESPONSE, opcode, SUCCESS);
        return ATT_SUCCESS;
    }
    if (service->is_reporting || service->has_outcome) {
        return ATT_IN_PROGRESS;
    }
    const uint8_t code = opcode == REPORT || opcode == COUNT ? choose(service, value, bytes)
                         : opcode == ABORT                   ? INVALID_OPERATOR
                                                             : UNKNOWN_OPCODE;
    if (code != SUCCESS) {
        conclude(service, RESPONSE, opcode, code);
    } else if (opcode == COUNT) {
        const uint32_t count = service->stop - service->next_reported;
        conclude(service, COUNT_RESPONSE, (uint8_t)count, (uint8_t)(count >> 8));
    } else {
        service->is_reporting = true;
        service->reported = 0;
        service->fetched_count = service->taken = 0;
    }
    return ATT_SUCCESS;
}

bool pressure_service_offer_indication(pressure_service_t *service, uint32_t subscribed,
                                       offer_t *offer)
{
    const storage_t *storage = service->time->storage;
    service->has_outcome &= is_subscribed(subscribed, RECORD_CONTROL);
    if (service->has_outcome && is_subscribed(offer->subscriptions, RECORD_CONTROL)) {
        service->has_outcome = false;
        offer->entry = RECORD_CONTROL;
        memcpy(offer->value, service->outcome, offer->bytes = sizeof service->outcome);
        return true;
    }
    for (unsigned enhanced = 0; enhanced < 2; enhanced++) {
        const entry_t entry = enhanced ? ENHANCED_MEASUREMENT : MEASUREMENT;
        uint32_t *next = &service->next_indicated[enhanced];
        storage_entry_t stored;
        if (*next == storage->next_entry ||
            is_subscribed(subscribed & ~offer->subscriptions, entry)) {
            continue;
        }
        if (!is_subscribed(subscribed, entry) ||
            persistent_readings(storage, *next, &stored, 1) == 0) {
            *next = storage->next_entry;
            continue;
        }
        *next = stored.number + 1;
        offer->entry = entry;
        offer->bytes = (size_t)(put_measurement(service->time, &stored, enhanced, offer->value) -
                                offer->value);
        return true;
    }
    return false;
}

bool pressure_service_offer_record(pressure_service_t *service, offer_t *offer)
{
    if (!service->is_reporting) {
        return false;
    }
    if (!is_subscribed(offer->subscriptions, PRESSURE_RECORD)) {
        conclude(service, RESPONSE, REPORT, NOT_COMPLETED);
        return false;
    }
    if (service->taken == service->fetched_count) {
        service->fetched_count = persistent_readings(service->time->storage, service->next_reported,
                                                     service->fetched, RECORDS_AT_ONCE);
        service->taken = 0;
    }
    const storage_entry_t *stored = &service->fetched[service->taken];
    if (service->fetched_count == 0 || stored->number >= service->stop) {
        conclude(service, RESPONSE, REPORT, service->reported > 0 ? SUCCESS : NO_RECORDS);
        return false;
    }
    service->taken++;
    service->reported++;
    service->next_reported = stored->number + 1;

    /* It always fits one notification. */
    uint8_t record[ATT_MIN_MTU - ATT_UPDATE_HEADER - 1];
    uint8_t *at = put16(put16(record, stored->number), services[ENHANCED_MEASUREMENT].uuid);
    service->segments.bytes = (size_t)(put_measurement(service->time, stored, true, at) - record);
    offer->entry = PRESSURE_RECORD;
    offer->bytes = segments_next(&service->segments, record, offer->value, offer->capacity);
    return true;
}
