/* The true random generator, which board_random reads. */
#pragma once

void random_init(void);
