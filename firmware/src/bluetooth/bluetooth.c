#include "bluetooth.h"

#include "battery.h"
#include "board.h"

enum { WINDOW_MS = 60000, DEBOUNCE_MS = 30, FORGET_MS = 5000, BATTERY_MS = 10000 };

/* On outside power it is as good as full. */
static uint8_t battery_level(const bluetooth_t *self)
{
    return self->battery_percent == NO_BATTERY ? 100 : self->battery_percent;
}

static size_t read_entry(void *context, unsigned entry, uint8_t *value)
{
    const bluetooth_t *self = context;
    if (entry == BATTERY_LEVEL) {
        *value = battery_level(self);
        return 1;
    }
    if (entry == CURRENT_TIME || entry == LOCAL_TIME) {
        return time_service_read(&self->time, (entry_t)entry, value);
    }
    return services_describe((entry_t)entry, self->peripheral.controller.address, value);
}

static att_error_t write_entry(void *context, unsigned entry, const uint8_t *value, size_t bytes)
{
    bluetooth_t *self = context;
    const uint32_t subscriptions = self->peripheral.connection.att.subscriptions;
    if (entry == RECORD_CONTROL) {
        return pressure_service_command(&self->pressure, subscriptions, value, bytes);
    }
    if (entry == RING_CONTROL) {
        return ring_service_command(&self->ring, subscriptions, value, bytes);
    }
    return time_service_write(&self->time, (entry_t)entry, value, bytes);
}

static bool offer_battery(bluetooth_t *self, offer_t *offer)
{
    const bool due = self->battery_changed && is_subscribed(offer->subscriptions, BATTERY_LEVEL);
    self->battery_changed = false;
    if (due) {
        offer->entry = BATTERY_LEVEL;
        offer->bytes = read_entry(self, BATTERY_LEVEL, offer->value);
    }
    return due;
}

/* The most urgent first. */
static void take_offer(void *context, offer_t *offer)
{
    bluetooth_t *self = context;
    const uint32_t subscribed = self->peripheral.connection.att.subscriptions;
    ring_service_update(&self->ring, subscribed);
    if (ring_service_offer_answer(&self->ring, offer) || offer->is_farewell ||
        pressure_service_offer_indication(&self->pressure, subscribed, offer) ||
        ring_service_offer_beat(&self->ring, offer) || time_service_offer(&self->time, offer) ||
        offer_battery(self, offer) || offer->is_congested) {
        return;
    }
    /* The last record leaves an indication to send. */
    (void)(pressure_service_offer_record(&self->pressure, offer) ||
           pressure_service_offer_indication(&self->pressure, subscribed, offer) ||
           ring_service_offer_image(&self->ring, offer) ||
           ring_service_offer_frame(&self->ring, offer));
}

static void begin_anew(void *context)
{
    bluetooth_t *self = context;
    pressure_service_restart(&self->pressure);
    ring_service_restart(&self->ring);
}

static bool save_address(const bluetooth_t *self)
{
    uint8_t stored[ADDRESS_BYTES];
    return storage_get(self->time.storage, KEY_ADDRESS, stored, sizeof stored) > 0 ||
           storage_put(self->time.storage, KEY_ADDRESS, self->peripheral.controller.address,
                       ADDRESS_BYTES);
}

/* A bond is of no use without the address that it was made at. */
static bool save_bond(void *context, unsigned slot, const bond_t *bond)
{
    const bluetooth_t *self = context;
    const size_t bytes = bond->order == 0 ? 0 : sizeof *bond;
    return (bytes == 0 || save_address(self)) &&
           storage_put(self->time.storage, KEY_FIRST_BOND + slot, bond, bytes);
}

void bluetooth_init(bluetooth_t *bluetooth, const live_t *live, uptime_t *uptime,
                    request_handler_t handle, void *context)
{
    peripheral_t *peripheral = &bluetooth->peripheral;
    const gatt_t gatt = {services, ENTRIES, services_uuid, read_entry, write_entry, bluetooth};
    peripheral->application = (application_t){gatt, take_offer, begin_anew, save_bond};
    peripheral->hci.port = (hci_port_t){board_radio_receive, board_radio_send};
    peripheral->controller.advertisement = &services_advertisement;
    storage_get(live->storage, KEY_ADDRESS, peripheral->controller.address, ADDRESS_BYTES);
    for (unsigned slot = 0; slot < BOND_SLOTS; slot++) {
        storage_get(live->storage, KEY_FIRST_BOND + slot, &peripheral->bonds[slot], sizeof(bond_t));
    }
    time_service_init(&bluetooth->time, uptime, live->storage);
    bluetooth->pressure.time = &bluetooth->time;
    bluetooth->ring = (ring_service_t){.live = live, .handle = handle, .context = context};
    bluetooth->battery_read_ms = board_milliseconds() - BATTERY_MS;
    peripheral_start(peripheral, board_milliseconds());
}

static void watch_button(bluetooth_t *self, uint32_t now_ms)
{
    const bool pressed = board_button();
    const uint32_t held_ms = now_ms - self->pressed_ms;
    if (pressed && !self->is_pressed) {
        self->pressed_ms = now_ms;
        self->has_forgotten = false;
    } else if (pressed && held_ms >= FORGET_MS && !self->has_forgotten) {
        (void)peripheral_forget(&self->peripheral); /* A failure shows in the storage's state. */
        self->has_forgotten = true;
    } else if (!pressed && self->is_pressed && held_ms >= DEBOUNCE_MS && !self->has_forgotten) {
        peripheral_welcome(&self->peripheral, now_ms, WINDOW_MS);
    }
    self->is_pressed = pressed;
}

static void watch_battery(bluetooth_t *self, uint32_t now_ms)
{
    if (now_ms - self->battery_read_ms >= BATTERY_MS) {
        const uint8_t before = battery_level(self);
        unsigned percent;
        self->battery_percent =
            battery_charge(board_battery_mv(), &percent) ? (uint8_t)percent : NO_BATTERY;
        self->battery_changed |= battery_level(self) != before;
        self->battery_read_ms = now_ms;
    }
}

void bluetooth_poll(bluetooth_t *bluetooth)
{
    peripheral_t *peripheral = &bluetooth->peripheral;
    const uint32_t now_ms = board_milliseconds();
    watch_button(bluetooth, now_ms);
    watch_battery(bluetooth, now_ms);
    peripheral_poll(peripheral, now_ms);
    if (peripheral->state != LINK_DOWN && !bluetooth->address_was_saved) {
        (void)save_address(bluetooth); /* The first bond tries again. */
        bluetooth->address_was_saved = true;
    }
}

bool bluetooth_is_watched(const bluetooth_t *bluetooth)
{
    const uint32_t streams = 1U << RING_BEATS | 1U << RING_IMAGES | 1U << RING_FRAMES;
    return (bluetooth->peripheral.connection.att.subscriptions & streams) != 0;
}
