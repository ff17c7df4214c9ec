/* ADC3, for board_battery_mv. The cell reaches PF10 through a divider of two equal resistors. */
#pragma once

void adc_init(void);
