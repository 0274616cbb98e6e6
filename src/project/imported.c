#include "project/imported.h"

#include <string.h>

#include "base/path.h"
#include "iec/dialect.h"
#include "import/import.h"
#include "project/input_file.h"

/* The project's other files keep their way from the first. */
static const char *stored_path_of(struct plan *plan, const struct import *import, const char *first, const char *path)
{
	size_t length = strlen(import->directory);
	if (!strcmp(import->directory, "."))
		length = 0;
	else if (strncmp(path, import->directory, length) != 0)
		return path_relative(&plan->arena, plan->directory, path);
	return path_join(&plan->arena, path_directory(&plan->arena, first), path + length + strspn(path + length, "/"));
}

bool imported_add(struct plan *plan, const char *path, const char *stored_path, struct span span)
{
	struct import *import = ARENA_NEW(&plan->arena, struct import);
	*import = (struct import){ &plan->arena, plan->report };
	if (!import_read(import, path)) {
		if (span.source)
			report_note(plan->report, span, "it is named here");
		plan->lacks_sources = true;
		return false;
	}
	LIST_EACH(file, import->files) {
		const char *stored = stored_path_of(plan, import, stored_path, file->path);
		input_file_record(plan, file->path, stored, file->bytes, file->size);
		if (!file->source)
			continue;
		dialect_assign(file->source, dialect_named(import->dialect));
		LIST_PUSH(&plan->arena, plan->sources,
			  (struct plan_source){ file->source, stored, .is_imported = true });
		plan->source_bytes += file->source->length;
	}
	LIST_PUSH(&plan->arena, plan->imports, import);
	return true;
}
