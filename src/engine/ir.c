#include "engine/ir.h"

#include <stdlib.h>

struct ir_module *ir_module_create(void)
{
	struct ir_module *module = memory_allocate(1, sizeof(*module));
	for (unsigned kind = 0; kind < IR_SCALAR_COUNT; kind++) {
		uint32_t size = ir_kinds[kind].size;
		LIST_PUSH(&module->arena, module->types,
			  (struct ir_type){ .kind = kind, .size = size, .alignment = size });
	}
	return module;
}

#define OWN_LIST(module, list)                                                                    \
	((module)->list.items = arena_copy(&(module)->arena, (module)->list.items,                \
					   (module)->list.count * sizeof(*(module)->list.items)), \
	 (module)->list.capacity = (module)->list.count)

struct ir_module *ir_module_share(struct ir_module *module)
{
	struct ir_module *copy = memory_copy(module, sizeof(*module));
	copy->arena = (struct arena){ 0 };
	copy->shared_from = module;
	copy->borrowers = 0;
	module->borrowers++;
	OWN_LIST(copy, types);
	OWN_LIST(copy, functions);
	OWN_LIST(copy, files);
	struct ir_type *root = &copy->types.items[copy->root];
	root->fields = arena_copy(&copy->arena, root->fields, root->field_count * sizeof(*root->fields));
	return copy;
}

void ir_module_destroy(struct ir_module *module)
{
	if (!module || module->borrowers--)
		return;
	ir_module_destroy(module->shared_from);
	arena_release(&module->arena);
	free(module);
}

const struct ir_place *ir_place_at(const struct ir_module *module, uint32_t file, uint32_t line)
{
	LIST_EACH(place, module->places)
		if (place->line == line && place->file == file)
			return place;
	return NULL;
}
