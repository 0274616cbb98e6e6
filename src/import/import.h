/* Reads the project of another tool's editor. Every reader gives the same model. */
#pragma once

#include "base/report.h"
#include "base/tree.h"

struct import_file {
	const char *path;
	const struct source *source; /* decoded, if code comes from it; else NULL */
	const void *bytes;           /* as saved, but without passwords */
	size_t size;
};

/* Set `arena` and `report`, and leave the rest zeroed. */
struct import {
	struct arena *arena;
	struct report *report;

	const char *name;      /* of the project; NULL if it states none */
	const char *directory; /* that the project's other files are found from */
	const char *dialect;   /* the name of its tool's dialect */
	LIST_OF(struct import_file) files;
	size_t total_size;
	/*
	 * The declarations and bodies, as the compiler takes them: text that is derived from the files, and the
	 * diagrams that stand in it. See import/composer.h. The tasks are a CONFIGURATION in a source of their own.
	 */
	LIST_OF(const struct source *) sources;
	/* The settings of a `modbus` section; NULL without any. */
	const struct tree *modbus;
	LIST_OF(struct import_mapping {
		const char *variable; /* a fixed address */
		const char *address;  /* from the section on, as in "Modbus.Client.meter.Receive.3x00002" */
		bool is_input;
		struct span span;
	})
	mappings;
};

/* Whether a file is an editor's by its name. Some of these get only a message that says what they are. */
bool import_is_editor_file(const char *path);
/* The editor's file that a folder stands for; NULL if it has none. */
const char *import_find(struct arena *arena, const char *folder);
/* Reads such a file, and those that belong to it. False after an error. */
bool import_read(struct import *import, const char *path);

/* For readers. */

/* Reads and decodes a file, and lists it; `has_code` as in struct import_file. NULL after an error at `asked_at`. */
const struct source *import_read_file(struct import *import, const char *path, bool has_code, struct span asked_at);
/* The files and folders in a folder, as paths in the order of their names. Hidden ones are left out. */
const char *const *import_list_folder(struct import *import, const char *folder, size_t *count);

struct composer;
/* Adds what the composer holds to the sources, if anything. */
void import_add_source(struct import *import, struct composer *composer);
