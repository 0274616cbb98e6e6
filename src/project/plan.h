/* A project on its way to images. Private to src/project. */
#pragma once

#include "base/names.h"
#include "engine/variable.h"
#include "iec/iec.h"
#include "project/project.h"
#include "section/section.h"

enum {
	PLAN_MAX_DEVICES = 256,
	PLAN_MAX_SOURCES = 10000,
	PLAN_MAX_RUNS = 2000000 /* in the mappings of all devices */
};

#define NOWHERE ((struct span){ 0 })

struct plan_source {
	const struct source *source; /* with its path as messages show it */
	const char *stored_path;     /* from the project's directory */
	bool is_imported;            /* an editor's file: the compiler gets what its import derives from it */
};

/* See input_file.h. */
struct plan_input {
	const char *path, *stored_path;
	const void *bytes;
	size_t size;
};

struct plan_device {
	struct image *image;
	const struct tree *node; /* in the project file; NULL without one */
	/* Beside the image's resources, which lack one that had errors. */
	struct variable_index *variables[IMAGE_RESOURCE_KIND_COUNT];
	struct name_map program_tasks;                /* from instances to the image's tasks */
	bool has_broken_resource, has_unknown_keys;   /* so what is missing may follow from an earlier error */
	LIST_OF(struct section *) sections;           /* beside the image's; NULL for one that had errors */
	LIST_OF(struct section_source *) provisional; /* see section_layout.h */
	LIST_OF(struct span) sink_spans;              /* beside the image's mappings */
};

/* Every step goes on after an error, and leaves out only what depends on the wrong part. */
struct plan {
	struct arena arena;
	struct report *report;
	const struct project_options *options;
	const char *name, *directory;
	const struct tree *root; /* of the project file; NULL for bare sources */
	bool is_built;           /* the project is an image, and so has its device already */
	LIST_OF(struct plan_source) sources;
	LIST_OF(const struct import *) imports;
	struct name_map source_files; /* by device and inode */
	struct name_map source_paths; /* filled once they are all read */
	size_t source_bytes;
	bool lacks_sources;           /* some could not be read */
	struct iec_unit *unit;        /* NULL if the sources had errors */
	struct name_map module_cache; /* see module_cache.c */
	LIST_OF(struct plan_device *) devices;
	struct name_map device_names;
	LIST_OF(struct tree) io_rows; /* see io_list.h */
	uint32_t run_count;
	LIST_OF(struct network_value *) network_values;
	struct name_map network_value_keys;
	LIST_OF(struct connection *) connections;
	LIST_OF(struct plan_input) inputs;
	size_t input_bytes;
	LIST_OF(const char *) arguments;
	const char *root_folder; /* that absolute paths start from; NULL for the real one */
};

void plan_release(struct plan *plan);

/* The device's new, empty image is the plan's until it is taken away. */
struct plan_device *plan_add_device(struct plan *plan, struct image *image);

/* By its path in messages; NULL for the standard library. */
const struct plan_source *plan_find_source(const struct plan *plan, const char *path);

/* Where a field or variable was declared; nowhere if that is not in the sources. */
struct span plan_declaration(const struct plan *plan, const struct ir_module *module, uint32_t file, uint32_t line,
			     const char *name);

/* As variable_find(), in the resources of a device that has any. The path may start with "st:" or "fs:". */
bool plan_find_variable(const struct plan_device *device, const char *path, uint32_t *resource,
			struct variable *variable, struct text *spelling, struct error *error);

/* The task that runs the program of a variable of that resource; IR_NONE for a global one. */
uint32_t plan_task_of(const struct plan_device *device, uint32_t resource, const struct variable *variable);

/* Resolves the name of a variable of the device, and reports why not. */
bool plan_variable(struct plan *plan, const struct plan_device *device, const char *path, struct span span,
		   struct image_variable *probe, struct variable *variable);

/* Resolves the name of a BOOL variable of the device. */
bool plan_flag(struct plan *plan, const struct plan_device *device, const char *path, struct span span,
	       struct image_flag *flag);
/* The same for a node of the project file, which may be NULL. */
bool plan_read_flag(struct plan *plan, const struct plan_device *device, const struct tree *node,
		    struct image_flag *flag);
