/* Every file that a project is built from is read through here, so that its images carry it and `upload` gives it back.
 */
#pragma once

#include "base/names.h"
#include "project/file_pattern.h"
#include "project/plan.h"

/* As file_pattern_expand() in the project's directory. It gives stored paths. */
bool input_file_find(struct plan *plan, const char *pattern, struct path_list *found, struct error *error);
/* The hint for a pattern that matches nothing, from the files of its folder that match `kind`, such as "*.csv". */
const char *input_file_suggest(struct plan *plan, const char *pattern, const char *kind,
			       char hint[SUGGESTION_TEXT_SIZE]);
/* Where the file of a stored path is. */
const char *input_file_path(struct plan *plan, const char *stored_path);

/*
 * As file_read() and file_read_text(). `stored_path` is the way from the project's directory to the file, as the
 * project writes it. If it is NULL, it is worked out from `path`, which path_join() has put below that directory.
 */
bool input_file_read(struct plan *plan, const char *path, const char *stored_path, size_t limit, struct text *bytes,
		     struct error *error);
bool input_file_read_text(struct plan *plan, const char *path, const char *stored_path, size_t limit, struct text *text,
			  struct error *error);

/* For a file that was read in another way. It copies the bytes as they were saved. A file may be recorded twice. */
void input_file_record(struct plan *plan, const char *path, const char *stored_path, const void *bytes, size_t size);

/* Notes the PROJECT arguments and the options that the user gave, once the plan has its directory. */
void input_file_record_arguments(struct plan *plan, const char *const *paths, size_t count);

/* Copies what was recorded into the image, or borrows that of `sibling` unless it is NULL. */
void input_file_store(struct plan *plan, struct image *image, const struct image *sibling);
