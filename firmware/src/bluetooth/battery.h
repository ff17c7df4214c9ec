#pragma once

#include <stdbool.h>

/* A lithium-polymer cell's charge, roughly, from its voltage. False if there is no cell. */
bool battery_charge(unsigned cell_mv, unsigned *percent);
