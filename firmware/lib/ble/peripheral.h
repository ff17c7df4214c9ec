/* A Bluetooth LE peripheral for one central at a time: advertising, security and GATT. It never
 * waits, and recovers by itself from a controller that fails. */
#pragma once

#include "att.h"
#include "l2cap.h"
#include "pairing.h"

/* The numbers are on the wire. */
typedef enum { LINK_DOWN, LINK_ADVERTISING, LINK_CONNECTED, LINK_TRUSTED } link_state_t;

/* An offer to send one notification or indication. */
typedef struct {
    uint32_t subscriptions; /* Without those that cannot be sent just now. */
    bool is_congested;      /* Anything that can be shed should be. */
    bool is_farewell;       /* The bond is gone: only a last answer may be sent. */
    uint8_t *value;
    size_t capacity;
    /* To take it, set these two. */
    unsigned entry;
    size_t bytes;
} offer_t;

/* Each function gets the GATT table's context. */
typedef struct {
    gatt_t gatt;
    void (*offer)(void *context, offer_t *offer);
    /* A central has become trusted, or has gone. */
    void (*begin_anew)(void *context);
    /* An empty bond removes the slot's. False if it could not be stored. */
    bool (*save_bond)(void *context, unsigned slot, const bond_t *bond);
} application_t;

typedef struct {
    uint16_t handle;
    l2cap_t l2cap;
    att_t att;
    pairing_t pairing;
    uint8_t response[ATT_MAX_MTU];
    size_t response_bytes;
    uint8_t held[ATT_MIN_MTU]; /* A request that waits for the bond to be stored. */
    size_t held_bytes;
    unsigned bond; /* Or NO_BOND. Until it is trusted, only its address says so. */
    bool is_resolved;
    bool wants_key;
    bool wants_legacy_key;
    bool key_is_bonds;
    bool key_is_new;
    bool is_dismissed;
    bool is_leaving;
    bool has_deadline;
    uint32_t deadline_ms;
    uint32_t indicated_ms;
    uint32_t checked_ms;
    uint32_t left_ms;
} connection_t;

/* Set the application, the port, the controller's first two members and the bonds. Zero the rest,
 * and call peripheral_start. */
typedef struct {
    application_t application;
    hci_t hci;
    controller_t controller;
    bond_t bonds[BOND_SLOTS];
    link_state_t state;
    uint16_t failures; /* Of a controller that had been set up. */

    crypto_t crypto;
    connection_t connection;
    bool is_advertising;
    uint32_t retry_ms;
    uint32_t window_end_ms;
    bool window_is_open;
} peripheral_t;

void peripheral_start(peripheral_t *peripheral, uint32_t now_ms);

/* Call it whenever the port has news or there is something to offer, and every 100 ms at least. */
void peripheral_poll(peripheral_t *peripheral, uint32_t now_ms);

/* For that long, one new central may pair. 0 closes the window. */
void peripheral_welcome(peripheral_t *peripheral, uint32_t now_ms, uint32_t duration_ms);
uint32_t peripheral_window_ms(const peripheral_t *peripheral);

/* Erases every bond, closes the window and sends the central away. False if the storage failed. */
bool peripheral_forget(peripheral_t *peripheral);
