/* The part of the standard library that is written in ST. The build embeds the files of this folder. */
#pragma once

#include "iec/dialect.h"

struct library_file {
	const char *path;
	enum dialect_id dialect; /* DIALECT_IEC serves all; any other is offered only to code in that dialect */
	const char *text;
};

/* Ends with a row without a path. */
extern const struct library_file library_files[];
