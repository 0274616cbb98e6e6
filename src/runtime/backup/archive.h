/*
 * The stored form of a backup: named files, and a checksum over all. See docs/internals/backup-format.md. The functions
 * block, and need the same little memory at any size.
 */
#pragma once

#include "base/error.h"
#include "base/sha256.h"

enum {
	ARCHIVE_MAX_FILES = 100000,
	ARCHIVE_MAX_NAME = 1024, /* bytes */
	ARCHIVE_MAX_DEPTH = 16   /* parts of a name */
};

#define ARCHIVE_MAX_SIZE ((uint64_t)4 << 30)

/* Whether it is a relative path that cannot leave its folder. */
bool archive_is_name(const char *name);

struct archive_writer {
	int descriptor;
	uint64_t size;
	uint32_t count;
	struct sha256_stream hash;
	bool is_broken; /* writing has failed, or a limit was passed. After any other failure, it can go on */
};

bool archive_begin(struct archive_writer *writer, int descriptor, struct error *error);
bool archive_add_bytes(struct archive_writer *writer, const char *name, const void *bytes, size_t size,
		       struct error *error);
bool archive_add_file(struct archive_writer *writer, const char *name, int source, struct error *error);
bool archive_end(struct archive_writer *writer, struct error *error);

struct archive_entry {
	const char *name;
	int descriptor; /* of the archive */
	uint64_t offset, size;
};

typedef bool archive_visitor(void *context, const struct archive_entry *entry, struct error *error);

/* Checks the whole file and every name, and only then visits its entries. */
bool archive_read(int descriptor, archive_visitor *visit, void *context, struct error *error);

/* Fills `bytes`, which has room for the entry's size. */
bool archive_entry_read(const struct archive_entry *entry, void *bytes, struct error *error);
/* Appends its content to an open file. */
bool archive_entry_copy(const struct archive_entry *entry, int target, struct error *error);
