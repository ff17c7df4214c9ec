#include "radio.h"

#include "board.h"

enum { ATTEMPTS = 3 };

/* HCI_Reset and its Command Complete event (Core Specification, Vol 4, Part E, 7.3.2). The mask
 * leaves out how many commands the controller can take. */
static const uint8_t reset_command[] = {0x01, 0x03, 0x0C, 0x00};
#define RESET_COMPLETE UINT64_C(0x040E0400030C00)
#define RESET_COMPLETE_MASK UINT64_C(0xFFFFFF00FFFFFF)

void radio_poll(radio_t *radio, uint32_t uptime_s)
{
    uint8_t byte;
    while (board_radio_receive(&byte)) {
        radio->received = radio->received << 8 | byte;
        radio->answered |= (radio->received & RESET_COMPLETE_MASK) == RESET_COMPLETE;
    }
    if (!radio->answered && radio->attempts < ATTEMPTS && uptime_s >= radio->next_attempt_s) {
        (void)board_radio_send(reset_command, sizeof reset_command);
        radio->attempts++;
        radio->next_attempt_s = uptime_s + 1;
    }
}
