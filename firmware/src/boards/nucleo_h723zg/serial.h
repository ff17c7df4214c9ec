/* The two serial ports: USART3 to the host through the ST-LINK, and USART2 to the radio. */
#pragma once

#include <stdbool.h>

void serial_init(void);

bool serial_has_input(void);

void usart2_handler(void);
void usart3_handler(void);
