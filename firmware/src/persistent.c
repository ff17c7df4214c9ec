#include "persistent.h"

#include <string.h>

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

calibration_state_t persistent_load_calibration(const storage_t *storage,
                                                stored_calibration_t *stored)
{
    static const uint8_t model_id[] = MODEL_ID;
    *stored = (stored_calibration_t){0};
    if (storage_get(storage, KEY_CALIBRATION, stored, sizeof *stored) == 0) {
        return CALIBRATION_NONE;
    }
    return memcmp(stored->model_id, model_id, sizeof model_id) == 0 ? CALIBRATION_STORED
                                                                    : CALIBRATION_OTHER_MODEL;
}

bool persistent_save_calibration(storage_t *storage, const calibration_t *calibration,
                                 uint32_t unix_s)
{
    if (calibration == NULL) {
        return storage_put(storage, KEY_CALIBRATION, NULL, 0);
    }
    const stored_calibration_t stored = {MODEL_ID, calibration->offsets, calibration->cuff.pressure,
                                         unix_s};
    return storage_put(storage, KEY_CALIBRATION, &stored, sizeof stored);
}
