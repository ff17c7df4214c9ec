#include "persistent.h"

#include <string.h>

#include "fixed.h"

settings_t persistent_load_settings(const storage_t *storage)
{
    settings_t settings = DEFAULT_SETTINGS;
    storage_get(storage, KEY_SETTINGS, &settings, sizeof settings);
    return settings;
}

bool persistent_save_settings(storage_t *storage, settings_t settings)
{
    return storage_put(storage, KEY_SETTINGS, &settings, sizeof settings);
}

/* No cuff reading gives such numbers, and adding to them could overflow. */
static bool is_absurd(pressure_t pressure)
{
    return larger(magnitude(pressure.sbp_q4), magnitude(pressure.dbp_q4)) > INT16_MAX;
}

calibration_state_t persistent_load_calibration(const storage_t *storage,
                                                stored_calibration_t *stored)
{
    static const uint8_t model_id[] = MODEL_ID;
    *stored = (stored_calibration_t){0};
    if (storage_get(storage, KEY_CALIBRATION, stored, sizeof *stored) == 0 ||
        is_absurd(stored->offsets) || is_absurd(stored->cuff)) {
        *stored = (stored_calibration_t){0};
        return CALIBRATION_NONE;
    }
    return memcmp(stored->model_id, model_id, sizeof model_id) == 0 ? CALIBRATION_STORED
                                                                    : CALIBRATION_OTHER_MODEL;
}

bool persistent_save_calibration(storage_t *storage, const calibration_t *calibration,
                                 const guide_t *guide, uint32_t unix_s)
{
    if (calibration == NULL) {
        return storage_put(storage, KEY_CALIBRATION, NULL, 0);
    }
    const stored_calibration_t stored = {MODEL_ID, calibration->offsets, calibration->cuff.pressure,
                                         unix_s, guide->anchor.summary};
    return storage_put(storage, KEY_CALIBRATION, &stored, sizeof stored);
}

typedef struct {
    uint32_t boot_id;
    uint32_t unix_s;
} boot_time_t;

enum { BOOT_TIMES = STORAGE_VALUE_BYTES / sizeof(boot_time_t) };

bool persistent_save_boot_time(storage_t *storage, uint32_t boot_id, uint32_t boot_unix_s)
{
    boot_time_t boots[BOOT_TIMES] = {{boot_id, boot_unix_s}};
    storage_get(storage, KEY_BOOT_TIMES, &boots[1], sizeof boots - sizeof *boots);
    return storage_put(storage, KEY_BOOT_TIMES, boots, sizeof boots);
}

size_t persistent_readings(const storage_t *storage, uint32_t number, storage_entry_t *entries,
                           size_t capacity)
{
    boot_time_t boots[BOOT_TIMES] = {0};
    storage_get(storage, KEY_BOOT_TIMES, boots, sizeof boots);
    const size_t count = storage_entries(storage, number, entries, capacity);
    for (size_t i = 0; i < count; i++) {
        log_entry_t reading;
        memcpy(&reading, entries[i].data, sizeof reading);
        for (size_t boot = 0; boot < BOOT_TIMES && reading.unix_s == 0; boot++) {
            if (boots[boot].boot_id == reading.boot_id && boots[boot].unix_s != 0) {
                reading.unix_s = boots[boot].unix_s + reading.uptime_s;
            }
        }
        memcpy(entries[i].data, &reading, sizeof reading);
    }
    return count;
}
