/* What a virtual board lacks: a front end, a random generator, lights and a battery. */
#include "board.h"

board_facts_t board_facts(void)
{
    return (board_facts_t){.reset_cause = RESET_POWER};
}

bool board_random(uint32_t *word)
{
    *word = 0;
    return false;
}

const struct afe_port *board_front_end(void)
{
    return NULL;
}

void board_acquire(struct acquisition *acquisition)
{
    (void)acquisition;
}

void board_show(bool measuring, bool failed, bool pairing)
{
    (void)measuring;
    (void)failed;
    (void)pairing;
}

bool board_button(void)
{
    return false;
}

unsigned board_battery_mv(void)
{
    return 0;
}
