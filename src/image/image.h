/*
 * A device project: everything that one device needs to run. Its enumerations are stored in
 * images, so they are append only.
 */
#pragma once

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#include "base/clock.h"
#include "base/report.h"
#include "base/tree.h"
#include "engine/ir.h"
#include "image/alarm.h"
#include "image/scaling.h"

enum {
	IMAGE_MAX_TASKS = 64, /* of one resource */
	IMAGE_MAX_SECTIONS = 64,
	IMAGE_MAX_AREA_SIZE = 16 << 20,
	IMAGE_MAX_FILES_SIZE = 96 << 20, /* of the files that it carries */
	IMAGE_MIN_REALTIME_PRIORITY = 2,
	IMAGE_MAX_REALTIME_PRIORITY = 98,
	IMAGE_MAX_CPUS = 64,
	IMAGE_MAX_REMEDIES = 8,
	IMAGE_MAX_MESSAGE_CLASS = 9999,
	IMAGE_LOWEST_MESSAGE_PRIORITY = 15,
};

#define IMAGE_MIN_CYCLE_NS US(100)
#define IMAGE_MAX_CYCLE_NS DAYS(1) /* also of a watchdog and of the retain interval */
#define IMAGE_MIN_RETAIN_INTERVAL_NS MS(1)
#define IMAGE_MAX_FORCING_NS DAYS(365)

/* A BOOL variable that is watched from outside its program. */
struct image_flag {
	const char *path;  /* NULL if there is none */
	uint32_t resource; /* index */
	uint32_t offset;   /* in the resource's memory */
	uint32_t task;     /* that runs its program; IR_NONE for a global variable */
};

/* The priorities of a project file. Those of a CONFIGURATION are its own numbers. */
enum {
	IMAGE_PRIORITY_HIGH,
	IMAGE_PRIORITY_MEDIUM,
	IMAGE_PRIORITY_LOW
};

/* Task i of a resource runs entry i of its module. */
struct image_task {
	const char *name;
	int64_t cycle_ns;               /* 0 if it runs only on `single` */
	int64_t watchdog_ns;            /* at least `cycle_ns`, and never 0 */
	uint32_t priority;              /* 0 is the most urgent; see image_task_precedes() */
	uint32_t realtime_priority;     /* of SCHED_FIFO; 0 leaves it to the runtime */
	uint64_t cpus;                  /* bit n allows CPU n; 0 takes those of the device */
	struct image_flag single;       /* its rising edge starts a cycle */
	LIST_OF(const char *) programs; /* fields of the root, in the order in which they run */
};

enum image_resource_kind {
	IMAGE_RESOURCE_ST,
	IMAGE_RESOURCE_FS,
	IMAGE_RESOURCE_KIND_COUNT
};

struct image_resource {
	enum image_resource_kind kind; /* a device has at most one of each */
	bool wrap;                     /* overflow: wrap */
	struct ir_module *module;      /* owned by the image */
	LIST_OF(struct image_task) tasks;
	const void *native; /* from engine_prebuild(), or NULL */
	size_t native_size;
	/* Not stored: release 0.1.0 wrote the image, and `wrap` as it stood there. */
	bool is_of_first_release, stored_wrap;
};

/* A data area, as the section's plugin described it when the image was built. */
struct image_area {
	const char *name;
	uint32_t size;  /* bytes */
	bool is_source; /* the section publishes it; else it is a sink, which the section fetches */
	bool is_failsafe;
};

struct image_section {
	const char *name; /* the plugin's, in lower case */
	struct tree settings;
	LIST_OF(struct image_area) areas; /* in the plugin's order */
};

/* How a value of several bytes lies in an area. "a" is its most significant byte. */
enum image_order {
	IMAGE_ORDER_ABCD, /* big-endian */
	IMAGE_ORDER_CDAB, /* big-endian 16-bit words, the least significant first */
	IMAGE_ORDER_BADC, /* little-endian 16-bit words, the most significant first */
	IMAGE_ORDER_DCBA, /* little-endian */
	IMAGE_ORDER_COUNT
};

enum image_end_kind {
	IMAGE_END_VARIABLE,
	IMAGE_END_AREA,
	IMAGE_END_KIND_COUNT
};

struct image_end {
	enum image_end_kind kind;
	const char *address; /* an instance path, or an I/O address with its device */
	uint32_t owner;      /* index of the resource or section */
	/* Variables only; else IR_NONE. */
	uint32_t task;         /* that runs its program; IR_NONE for a global variable */
	uint32_t valid_offset; /* of a sink's valid bit in memory; IR_NONE if it has none, as %MW0 */
	/* Areas only. */
	uint32_t area;
	enum image_order order;
	/*
	 * If not 0, the mapping is one BOOL that takes this many whole bytes from its position, such as a
	 * register: it is written as the number 0 or 1 in `order`, and any number but 0 reads as TRUE.
	 */
	uint32_t bool_size;
	/* If not NULL, the area holds raw numbers, and the runs have the kind of the other end. At one end at most. */
	const struct image_scaling *scaling;
};

/* A byte of a resource's memory or of an area. `bit` is for a BOOL in an area, where 0 is the least significant. */
struct image_position {
	uint32_t offset;
	uint32_t bit;
};

/*
 * `count` scalars of one kind that lie side by side at both ends. In an area, BOOLs take one bit
 * each and run on into the next byte. A run of IR_STRING or IR_WSTRING is one string of `count`
 * characters: an area holds no terminator after them, and zeros after the text.
 */
struct image_run {
	enum ir_kind kind;
	uint32_t count;
	struct image_position source, sink;
};

/*
 * Either end may be a variable or an area. An array or structure is taken apart into runs; between
 * two variables it is one run of BYTE. No two mappings write the same bit, and bits of a sink area
 * that none writes stay zero. A source may also be a fixed %I or %M address.
 */
struct image_mapping {
	struct image_end source, sink;
	LIST_OF(struct image_run) runs; /* at least one */
	const char *comment;            /* or NULL. It is not stored. */
};

/* The enable principle: a mapping from an ST source reaches its FS output only while an FS signal is TRUE and valid. */
struct image_enable {
	uint32_t mapping;            /* index */
	struct image_mapping signal; /* of one BOOL, to the first bit of that mapping's sink */
};

struct image_realtime {
	uint32_t priority; /* of SCHED_FIFO, for the most urgent task */
	uint64_t cpus;     /* for tasks that name none; 0 allows all */
	bool lock_memory;
};

struct image_forcing {
	bool allowed;
	int64_t limit_ns;          /* the default and the longest time of forcing; 0 for no limit */
	bool stop_on_expiry;       /* the resource stops when a time limit ends forcing */
	struct image_flag inhibit; /* while TRUE, forcing ends and is refused */
};

/* A process message: active while its flag is TRUE. Its identifier is C-CLASS-NUMBER. */
struct image_message {
	const char *text;
	const char *equipment, *location; /* "" if not given */
	uint32_t class, number;
	uint32_t priority; /* 1 to 5 is an error, 6 to 10 a warning, 11 to 15 status information */
	struct image_flag when;
	LIST_OF(const char *) remedies;
};

/* A file that the project was built from, as it was saved. */
struct image_file {
	const char *path; /* from the project's directory; it may start with ../ or / */
	uint32_t source;  /* the index of the source whose text these bytes are, or IR_NONE */
	const void *bytes;
	size_t size;
};

/* Where the running code records a value that a drawing shows. Whoever reads it checks it against the instance. */
struct image_drawing_probe {
	enum ir_kind kind;       /* a scalar */
	uint32_t offset;         /* in an instance of the drawing's owner */
	uint8_t mask;            /* a BOOL is TRUE if its byte has one of these bits */
	const char *enumeration; /* the name of its type, if that is one; else NULL */
};

/* A diagram, laid out. */
struct image_drawing {
	const char *name, *language;
	const char *owner; /* the type of the program or block; NULL for a FUNCTION */
	const char *svg;   /* without styles. It names the probes by their numbers */
	LIST_OF(struct image_drawing_probe) probes;
};

struct image {
	struct arena arena; /* owns all but the modules */
	const char *project, *device;
	const char *address, *equipment, *location; /* of the device; "" if not given */
	/* What relative paths start from. It is not stored: NULL in an image that was decoded from bytes. */
	const char *directory;
	LIST_OF(const struct source *) sources; /* their paths are relative, and are those of the modules' files */
	LIST_OF(struct image_resource) resources;
	LIST_OF(struct image_section) sections;
	LIST_OF(struct image_mapping) mappings;
	LIST_OF(struct image_enable) enables;
	LIST_OF(struct image_message) messages;
	LIST_OF(struct image_alarm) alarms;
	LIST_OF(struct image_webhook) webhooks;
	uint32_t event_capacity; /* only with alarms */
	LIST_OF(struct image_variable) metrics;
	int64_t retain_interval_ns;
	struct image_realtime realtime;
	struct image_forcing forcing;
	LIST_OF(struct image_drawing) drawings;
	/* The checksum leaves these two out, and an image of release 0.1.0 has neither. */
	LIST_OF(struct image_file) files; /* ordered by path */
	LIST_OF(const char *) arguments;  /* that built it: paths from the project's directory, and --OPTION=VALUE */
};

/* An image without resources, and with the default settings. */
struct image *image_create(const char *project, const char *device);
void image_destroy(struct image *image);

/* NULL if there is none of this name, with a suggestion in the error. */
const struct image_drawing *image_find_drawing(const struct image *image, const char *name, struct error *error);

/* "st" or "fs". */
const char *image_resource_name(enum image_resource_kind kind);

/* NULL if the image has no source of this path, as for the standard library. */
const struct source *image_find_source(const struct image *image, const char *path);

/* Whether it carries the same files and arguments as `other`, or that has none. */
bool image_has_files_of(const struct image *image, const struct image *other);

/* The order of tasks on a device: by priority, then FS before ST, then by the shorter cycle. */
bool image_task_precedes(enum image_resource_kind one_kind, const struct image_task *one,
			 enum image_resource_kind other_kind, const struct image_task *other);

/* What a run's scalars are at one end of its mapping. */
static inline enum ir_kind image_end_run_kind(const struct image_end *end, const struct image_run *run)
{
	return end->scaling ? end->scaling->raw_kind : run->kind;
}

/* The bits that a run takes at an end, from its position, unless the end has a `bool_size`. */
uint64_t image_end_bits(const struct image_end *end, const struct image_run *run);

static inline bool image_mapping_is_scaled(const struct image_mapping *mapping)
{
	return mapping->source.scaling || mapping->sink.scaling;
}
