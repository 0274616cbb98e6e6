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

void ir_module_destroy(struct ir_module *module)
{
	if (module)
		arena_release(&module->arena);
	free(module);
}
