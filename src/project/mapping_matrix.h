/* Which kinds of data may be mapped to which (PSS 4000 system description, 8.4). */
#pragma once

#include <stdbool.h>

enum matrix_origin {
	MATRIX_MODULE_BUS,
	MATRIX_VARIABLE,
	MATRIX_EXTERNAL,
	MATRIX_ORIGIN_COUNT
};

struct matrix_datum {
	enum matrix_origin origin;
	bool is_failsafe;
};

enum matrix_permission {
	MATRIX_FORBIDDEN,
	MATRIX_PERMITTED,
	MATRIX_NOT_FOR_SAFETY /* permitted, but the FS datum then serves no safety function */
};

enum matrix_permission matrix_look_up(struct matrix_datum source, struct matrix_datum sink);
