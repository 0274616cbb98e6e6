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
	const char *dialect; /* one of dialect_names, for all sources; NULL leaves each its own */
	int64_t cycle_ns;    /* if not 0, the cycle of every periodic task */
	/* Adds this section, listening on `serve_endpoint`, and maps the fixed addresses to it as its plugin says. */
	const char *serve_section, *serve_endpoint;
};

/* The image of one device. Of the paths, all but one are source files. NULL if there were errors. */
struct image *project_load(const char *const *paths, size_t count, const struct project_options *options,
			   struct report *report);

/* An RTFN connection: a send area on one device, and a receive area with the same layout on another. */
struct project_connection {
	char name[16];             /* "ST1" or "FS2"; unique from its sender to its receiver */
	uint32_t sender, receiver; /* indexes of images */
	uint32_t send_section, send_area, receive_section, receive_area;
	uint32_t size; /* bytes */
	bool is_failsafe;
	int64_t cycle_ns, timeout_ns;
};

struct project_devices {
	struct arena arena;
	LIST_OF(struct image *) images; /* in the order of the project file; they share their sources */
	LIST_OF(struct project_connection) connections;
	int64_t basic_cycle_ns; /* the shortest cycle of a connection; 0 without any */
};

/* The images of all devices, or only that of `options->device`. Release them even after errors. */
bool project_load_all(const char *const *paths, size_t count, const struct project_options *options,
		      struct project_devices *devices, struct report *report);
void project_devices_release(struct project_devices *devices);

/* Checks every device. Bare sources without a PROGRAM pass as a library. Unless errors were reported, appends what it
 * found. */
bool project_check(const char *const *paths, size_t count, const struct project_options *options, struct text *summary,
		   struct report *report);

/* Whether the path is a source file, and not a project file, a folder or an image. */
bool project_is_source(const char *path);

/* The TEST blocks of a project. */
struct project_tests {
	bool wrap;
	struct ir_module *module; /* entry i runs test i; NULL if there are none */
	struct image *image;      /* holds only the project's name, directory and sources */
	LIST_OF(const char *) names;
};

bool project_load_tests(const char *const *paths, size_t count, const struct project_options *options,
			struct project_tests *tests, struct report *report);
void project_tests_release(struct project_tests *tests);
