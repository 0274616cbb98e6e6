#include "base/number.h"

#include <float.h>
#include <stdio.h>
#include <stdlib.h>

void number_append(struct text *text, double value, bool is_single)
{
	char digits[40];
	for (int precision = is_single ? FLT_DIG : DBL_DIG; precision <= DBL_DECIMAL_DIG; precision++) {
		snprintf(digits, sizeof(digits), "%.*g", precision, value);
		if (is_single ? strtof(digits, NULL) == (float)value : strtod(digits, NULL) == value)
			break;
	}
	text_append(text, digits);
}
