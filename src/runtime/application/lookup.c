#include "runtime/application/lookup.h"

#include <string.h>

#include "base/names.h"

static bool runs_program(const struct application *application, const char *instance)
{
	LIST_EACH(task, application->tasks)
		LIST_EACH(program, (*task)->image->programs)
			if (names_equal(*program, instance))
				return true;
	return false;
}

static bool has_section(const struct application *application, const char *name)
{
	LIST_EACH(section, application->image->sections)
		if (names_equal(section->name, name))
			return true;
	return false;
}

/* `name` starts with the device, which may also be the name of one of its program instances. */
static bool find_on(struct application *application, const char *name, const char *rest, struct arena *arena,
		    struct target *target, struct error *error)
{
	if (target_find(application, name, arena, target, error))
		return true;
	return !has_section(application, arena_copy(arena, rest, strcspn(rest, "."))) &&
	       target_find(application, rest, arena, target,
			   runs_program(application, application->image->device) ? NULL : error);
}

bool lookup_target(struct application *const *applications, uint32_t count, const char *name, struct arena *arena,
		   struct target *target, struct error *error)
{
	if (count == 1)
		return target_find(applications[0], name, arena, target, error);
	size_t length = strcspn(name, ".");
	const char *first = arena_copy(arena, name, length), *owner = NULL;
	bool is_instance = false;
	for (uint32_t index = 0; index < count; index++)
		is_instance |= runs_program(applications[index], first);
	for (uint32_t index = 0; index < count && name[length]; index++) {
		if (!names_equal(applications[index]->image->device, first))
			continue;
		bool is_found = find_on(applications[index], name, name + length + 1, arena, target, error);
		if (is_found || !is_instance)
			return is_found;
	}
	error_set(error, "no device has a variable or an address '%.100s'", name);
	for (uint32_t index = 0; index < count; index++) {
		struct target found;
		if ((is_instance && !runs_program(applications[index], first)) ||
		    !target_find(applications[index], name, arena, &found, is_instance ? error : NULL))
			continue;
		if (owner)
			return error_set(error, "'%.100s' is on the devices '%s' and '%s'; write '%s.%.100s'", name,
					 owner, applications[index]->image->device, owner, name);
		owner = applications[index]->image->device;
		*target = found;
	}
	return owner;
}
