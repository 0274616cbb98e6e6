/*
 * Takes a resource's retained values, from its memory or from the disk, into a program that starts. What is not taken
 * is named, and kept in a dated copy first. The functions are called in the order in which they stand here.
 */
#pragma once

#include "runtime/application/deployment.h"
#include "runtime/device/parts/diagnostics.h"
#include "runtime/storage/retain_copies.h"

enum load_mode {
	LOAD_WARM,
	LOAD_COLD,          /* the initial values, which replace the file */
	LOAD_BESIDE_STORED, /* as warm, but the values of the stored project stay in the file */
	LOAD_RELOAD         /* the same, and it names the running project's values that are left there */
};

/* A zeroed struct is ready. */
struct loading {
	enum load_mode mode;
	/* See retain_saver_capture(). Without them, the file is read. */
	const struct snapshot *snapshot;
	uint8_t *captured;
	int64_t captured_ns;

	struct retain_file file;
	struct retain_file previous; /* for a rollback */
	struct stored_values joined;
	bool is_wanted; /* the program has retained variables */
	struct restored restored;
	char copy[RETAIN_COPY_NAME_SIZE];     /* that has the values which are not taken; or empty */
	char salvaged[RETAIN_COPY_NAME_SIZE]; /* with older values, if the file is damaged or missing; or empty */
};

/* It may be called again, after another capture. It blocks. */
void loading_read(struct loading *loading, const struct store *store, enum image_resource_kind kind);

/* For a rollback: adds the values that the previous project left. It blocks, and fails if a file is damaged. */
bool loading_recall(struct loading *loading, const struct store *store, enum image_resource_kind kind,
		    struct error *error);

/* Fills `restored`, in the arena, for a resource that may be NULL. */
void loading_predict(struct loading *loading, const struct resource *resource, struct arena *arena);

static inline bool loading_loses(const struct loading *loading)
{
	return loading->restored.losses.list.count || loading->restored.losses.hidden;
}

/* Whether it brings values that the running program does not have. */
bool loading_brings_values(const struct loading *loading);

/* Keeps a dated copy if values are lost; see retain_copies_add(). It blocks. */
bool loading_keep_copy(struct loading *loading, const struct store *store, enum image_resource_kind kind,
		       const char *cause, struct error *error);

/* For a start that cannot be refused: if no copy can be kept, the file counts as damaged, and so is left alone. */
void loading_prepare_start(struct loading *loading, const struct store *store, const struct resource *resource,
			   struct arena *arena);

/* Initialises a stopped resource with the values, and over them those of `top`, if set. A damaged file is no failure.
 */
bool loading_apply(struct loading *loading, struct deployment *deployment, struct resource *resource,
		   struct stored_values *top, struct error *error);

/* Logs what was lost. */
void loading_log(const struct loading *loading, struct diagnostics *diagnostics, enum image_resource_kind kind);

void loading_release(struct loading *loading);

/* What values would find their place in the resource, and what not. */
struct restored loading_try(struct stored_values *values, const struct resource *resource, struct arena *arena);

/* The size of the resource's retain file. */
size_t loading_file_size(const struct snapshot *snapshot);
