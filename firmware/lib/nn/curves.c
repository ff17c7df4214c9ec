#include "curves.h"

#include "curves_data.h"
