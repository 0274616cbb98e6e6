/* Numbers as JSON and most other programs read them. */
#pragma once

#include <stdbool.h>

#include "base/text.h"

/* Appends a finite number with as few digits as give it back: as a float if `is_single`, else as a double. */
void number_append(struct text *text, double value, bool is_single);
