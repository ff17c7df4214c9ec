/* Restarts the ring after a fault, and remembers why. */
#pragma once

#include "board.h"

/* For every exception that the firmware does not expect. */
void fault_handler(void);

/* Fills in why the ring last started. Call it once. */
void faults_recall(board_facts_t *facts);
