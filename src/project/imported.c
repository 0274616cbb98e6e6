#include "project/imported.h"

#include <string.h>

#include "base/path.h"
#include "iec/dialect.h"
#include "import/import.h"
#include "project/device.h"
#include "project/input_file.h"
#include "project/mapping.h"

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

/* A point that the program does not use has no variable. */
static struct tree mappings_of(struct plan *plan, const struct plan_device *device, const struct import *import)
{
	LIST_OF(struct tree) items = { 0 };
	LIST_EACH(mapping, import->mappings) {
		struct variable variable;
		struct error error;
		uint32_t resource;
		if (!plan_find_variable(device, mapping->variable, &resource, &variable, NULL, &error))
			continue;
		const char *address = arena_format(&plan->arena, "%s.%s", device->image->device, mapping->address);
		struct tree ends[] = {
			{ TREE_TEXT, mapping->is_input ? "from" : "to", address, NULL, 0, mapping->span,
			  mapping->span },
			{ TREE_TEXT, mapping->is_input ? "to" : "from", mapping->variable, NULL, 0, mapping->span,
			  mapping->span },
		};
		LIST_PUSH(&plan->arena, items,
			  (struct tree){ TREE_MAP, NULL, "", arena_copy(&plan->arena, ends, sizeof(ends)),
					 COUNT_OF(ends), mapping->span });
	}
	return (struct tree){ TREE_LIST, NULL, "", items.items, items.count };
}

void imported_add_modbus(struct plan *plan, struct plan_device *device)
{
	const struct import *import = plan->imports.count ? plan->imports.items[0] : NULL;
	if (!import || !import->modbus || !device->image->resources.count)
		return;
	device_add_section(plan, device, import->modbus);
	struct tree mappings = mappings_of(plan, device, import);
	if (mappings.count && !plan->report->errors)
		mapping_read_all(plan, &mappings);
}
