/* What became of a beat. The numbers are on the wire. */
#pragma once

typedef enum {
    STATUS_OK = 0,
    STATUS_UNCALIBRATED = 1,
    STATUS_SETTLING = 2,
    STATUS_CONTACT = 3,
    STATUS_GAP = 4,
    STATUS_RATE = 5,
    STATUS_WEAK = 6,
    STATUS_MOTION = 7,
    STATUS_IRREGULAR = 8,
    STATUS_IMPLAUSIBLE = 9,
} status_t;
