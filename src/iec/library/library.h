/* The part of the standard library that is written in ST. The build embeds the files of this folder. */
#pragma once

struct library_file {
	const char *path, *text;
};

/* Ends with a row without a path. */
extern const struct library_file library_files[];
