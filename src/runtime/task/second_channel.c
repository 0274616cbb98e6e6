#include "runtime/task/second_channel.h"

#include <stdlib.h>
#include <string.h>

#include "engine/variable.h"

/* NULL if there is none. */
static const struct range *find_differing(const struct second_channel *second, const uint8_t *first_memory)
{
	LIST_EACH(range, second->compared.list)
		if (memcmp(first_memory + range->offset, second->memory + range->offset, range->size) != 0)
			return range;
	return NULL;
}

static uint32_t locate_difference(const struct second_channel *second, const uint8_t *first_memory)
{
	const struct range *range = find_differing(second, first_memory);
	for (uint32_t at = 0; range && at < range->size; at++)
		if (first_memory[range->offset + at] != second->memory[range->offset + at])
			return range->offset + at;
	return IR_NONE;
}

bool second_channel_differs(const struct second_channel *second, const uint8_t *first_memory)
{
	return find_differing(second, first_memory);
}

void second_channel_raise_major_error(struct second_channel *second, const uint8_t *first_memory)
{
	if (!atomic_load(&second->has_differed)) {
		second->difference = locate_difference(second, first_memory);
		atomic_store(&second->has_differed, true);
	}
	atomic_store(&second->major_error->is_raised, true);
}

struct search {
	const struct ir_module *module;
	uint32_t offset;
	struct text *path;
};

static enum variable_step visit(void *context, const char *path, const struct variable *variable)
{
	struct search *search = context;
	if (variable->flags & (IR_FIELD_HIDDEN | IR_FIELD_ALIAS) ||
	    search->offset - variable->offset >= search->module->types.items[variable->type].size)
		return VARIABLE_SKIP;
	text_cut(search->path, 0);
	text_append(search->path, path);
	return VARIABLE_ENTER;
}

void second_channel_name_difference(const struct second_channel *second, const struct ir_module *module,
				    struct text *path)
{
	if (second->difference != IR_NONE)
		variable_walk(module, visit, &(struct search){ module, second->difference, path });
}
