#include "battery.h"

enum { NO_CELL_MV = 2500, PERCENT_A_STEP = 20 };

bool battery_charge(unsigned cell_mv, unsigned *percent)
{
    /* A typical cell at rest, from empty to full. */
    static const unsigned steps_mv[] = {3300, 3730, 3800, 3870, 4020, 4200};
    *percent = 0;
    for (unsigned i = 1; i < sizeof steps_mv / sizeof *steps_mv && cell_mv > steps_mv[i - 1]; i++) {
        const unsigned reached_mv = cell_mv < steps_mv[i] ? cell_mv : steps_mv[i];
        *percent +=
            PERCENT_A_STEP * (reached_mv - steps_mv[i - 1]) / (steps_mv[i] - steps_mv[i - 1]);
    }
    return cell_mv >= NO_CELL_MV;
}
