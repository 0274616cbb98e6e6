/* Turns what a user calls a project into images: a YAML file or its folder, bare sources, or a built image. */
#pragma once

#include <stddef.h>

#include "base/report.h"
#include "image/image.h"

enum project_overflow {
	PROJECT_OVERFLOW_AS_WRITTEN,
	PROJECT_OVERFLOW_FAULT,
	PROJECT_OVERFLOW_WRAP
};

/* A zeroed struct takes the project as it is. */
struct project_options {
	const char *device; /* may be NULL if the project has only one */
	enum project_overflow overflow;
	int64_t cycle_ns; /* if not 0, the cycle of every periodic task */
	/* Adds this section, listening on `serve_endpoint`, and maps the fixed addresses to it as its plugin says. */
	const char *serve_section, *serve_endpoint;
};

/* The image of one device. Only bare sources may be several paths. NULL if there were errors. */
struct image *project_load(const char *const *paths, size_t count, const struct project_options *options,
			   struct report *report);
