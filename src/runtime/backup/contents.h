/* Which files of the state directory a backup holds, and how each is copied, checked and replaced. */
#pragma once

#include "base/arena.h"
#include "base/error.h"
#include "runtime/storage/state_files.h"

#define STATE_STAGING "restore.new"       /* a backup that is being unpacked and checked */
#define STATE_PENDING "restore.pending"   /* one that is accepted, until it is installed */
#define STATE_SPOOL "transfer-XXXXXX.new" /* for mkostemps() */

enum state_kind {
	STATE_PLAIN,
	STATE_IMAGE,
	STATE_RETAINED,
	STATE_DATABASE, /* of SQLite, and perhaps in use */
	STATE_LOCAL     /* it stays out of a backup */
};

struct state_rule {
	const char *pattern; /* as in the shell, but * also matches a slash */
	enum state_kind kind;
	bool is_replaced; /* a restore takes it away even if the backup has nothing of its name */
};

/* Every path from the state directory has a rule. */
const struct state_rule *state_rule_of(const char *name);

struct state_file {
	const char *name, *path;
	enum state_kind kind;
	const char *problem; /* why it cannot be read; else NULL */
};

struct state_files {
	LIST_OF(struct state_file) list; /* ordered by name */
	uint64_t size;
};

/* From here on, the functions block. This one appends all that a backup holds. */
bool state_files_list(const char *directory, struct arena *arena, struct state_files *files, struct error *error);

/* Whether the file's content is whole, as far as its kind tells. A database must not be in use. */
bool state_file_check(const char *path, enum state_kind kind, struct error *error);

/* Whether so many bytes can be written there, and leave some room for the device. */
bool state_has_room(const char *directory, uint64_t size);

/* Where there is room for so many bytes: the state directory, or else the host's folder for temporary files. */
const char *state_spool_directory(const char *directory, uint64_t size);

/* A private file without a name; -1 after a failure. */
int state_spool_open(const char *directory, struct error *error);
