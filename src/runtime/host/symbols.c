#include "runtime/host/symbols.h"

#include <inttypes.h>
#include <string.h>

#include "engine/value.h"

_Static_assert((int)PSS4K_KIND_WSTRING == (int)IR_WSTRING, "the kinds that have values are numbered alike");

static const struct ir_type *type_of(const struct target *target)
{
	return &target->module->types.items[target->type];
}

static struct symbol symbol_of(const struct target *target)
{
	struct symbol symbol = { *target, type_of(target), 1 };
	for (; symbol.item->kind == IR_ARRAY; symbol.item = &target->module->types.items[symbol.item->element])
		symbol.item_count *= symbol.item->length;
	if (symbol.item->kind > IR_WSTRING)
		symbol.item_count = 0;
	symbol.is_writable = symbol.item_count && target->resource->image->kind == IMAGE_RESOURCE_ST &&
			     !(target->variable.flags & (IR_FIELD_INPUT | IR_FIELD_OUTPUT | IR_FIELD_CONSTANT)) &&
			     !ranges_overlap(&target->resource->mapped_inputs, target->variable.offset, target->size);
	return symbol;
}

bool symbol_find(const struct host *host, const char *path, struct arena *arena, struct symbol *symbol)
{
	struct target target;
	if (!deployment_find(host_deployment(host), path, arena, &target, NULL) || !target.resource ||
	    target.variable.flags & IR_FIELD_HIDDEN)
		return false;
	*symbol = symbol_of(&target);
	return true;
}

static bool lies_in_program(const struct target *target, struct arena *arena)
{
	struct variable top;
	return variable_find(target->resource->variables, arena_copy(arena, target->name, strcspn(target->name, ".")),
			     &top, NULL, NULL) &&
	       top.flags & IR_FIELD_PROGRAM;
}

static uint32_t flags_of(const struct symbol *symbol, struct arena *arena)
{
	const struct target *target = &symbol->target;
	uint32_t flags = target->variable.flags;
	return (flags & IR_FIELD_INPUT ? PSS4K_VARIABLE_INPUT : 0) |
	       (flags & IR_FIELD_OUTPUT ? PSS4K_VARIABLE_OUTPUT : 0) |
	       (flags & IR_FIELD_RETAIN ? PSS4K_VARIABLE_RETAIN : 0) |
	       (flags & IR_FIELD_CONSTANT ? PSS4K_VARIABLE_CONSTANT : 0) |
	       (target->resource->image->kind == IMAGE_RESOURCE_FS ? PSS4K_VARIABLE_FAILSAFE : 0) |
	       (lies_in_program(target, arena) ? 0 : PSS4K_VARIABLE_GLOBAL) |
	       (symbol->item->is_block ? PSS4K_VARIABLE_BLOCK : 0) |
	       (symbol->is_writable ? PSS4K_VARIABLE_WRITABLE : 0);
}

/* An FS variable whose path leads to an ST variable needs its prefix. */
static const char *path_of(const struct host *host, const struct target *target, struct arena *arena)
{
	struct target other;
	if (target->resource->image->kind == IMAGE_RESOURCE_FS &&
	    deployment_find(host_deployment(host), target->name, arena, &other, NULL) &&
	    other.resource != target->resource)
		return arena_format(arena, "%s:%s", target->resource->name, target->name);
	return target->name;
}

static const char *last_step(const struct target *target, const char *path)
{
	const struct ir_type *root = &target->module->types.items[target->module->root];
	const char *dot = strrchr(path, '.');
	if (path[strlen(path) - 1] == ']')
		return strrchr(path, '[');
	return !dot || strcmp(root->fields[target->variable.root_field].name, target->name) == 0 ? path : dot + 1;
}

static void describe_shape(const struct symbol *symbol, struct pss4k_variable *variable, struct arena *arena)
{
	const struct ir_type *types = symbol->target.module->types.items, *item = symbol->item;
	LIST_OF(struct pss4k_dimension) dimensions = { 0 };
	for (const struct ir_type *array = type_of(&symbol->target); array != item; array = &types[array->element])
		LIST_PUSH(arena, dimensions, (struct pss4k_dimension){ array->low, array->length });
	variable->dimensions = dimensions.items;
	variable->dimension_count = dimensions.count;
	struct pss4k_enumerator *enumerators = ARENA_ARRAY(arena, struct pss4k_enumerator, item->enumerator_count);
	for (uint32_t index = 0; index < item->enumerator_count; index++)
		enumerators[index] =
			(struct pss4k_enumerator){ item->enumerators[index].name, item->enumerators[index].value };
	variable->enumerators = enumerators;
	variable->enumerator_count = item->enumerator_count;
}

static struct pss4k_variable *describe(const struct host *host, const struct symbol *symbol, struct arena *arena)
{
	struct pss4k_variable *variable = ARENA_NEW(arena, struct pss4k_variable);
	struct text type = { 0 };
	value_format_type(symbol->target.module, symbol->target.type, &type);
	*variable = (struct pss4k_variable){ .path = path_of(host, &symbol->target, arena),
					     .type = arena_copy_text(arena, text_string(&type)),
					     .flags = flags_of(symbol, arena),
					     .item_count = symbol->item_count,
					     .kind = symbol_kind(symbol->item),
					     .length = symbol->item->length };
	variable->name = last_step(&symbol->target, variable->path);
	describe_shape(symbol, variable, arena);
	text_release(&type);
	return variable;
}

static const struct pss4k_variable *find(struct pss4k_variables *variables, const char *path)
{
	struct service *service = SERVICE_OF(variables, variables);
	struct arena before = service->found; /* `path` may lie in it */
	struct symbol symbol;
	service->found = (struct arena){ 0 };
	bool found = symbol_find(service->host, path, &service->found, &symbol);
	arena_release(&before);
	return found ? describe(service->host, &symbol, &service->found) : NULL;
}

struct traversal {
	const struct host *host;
	struct resource *resource;
	uint32_t skip;
	pss4k_variable_visitor *visit;
	void *context;
};

static enum variable_step visit_part(void *context, const char *path, const struct variable *variable)
{
	struct traversal *traversal = context;
	if (variable->flags & (IR_FIELD_HIDDEN | IR_FIELD_SEALED))
		return VARIABLE_SKIP;
	if (traversal->skip) {
		traversal->skip--;
		return VARIABLE_SKIP;
	}
	const struct ir_module *module = traversal->resource->module;
	struct symbol symbol =
		symbol_of(&(struct target){ path, module, variable->type, module->types.items[variable->type].size,
					    traversal->resource, *variable });
	struct arena arena = { 0 };
	bool goes_on = traversal->visit(traversal->context, describe(traversal->host, &symbol, &arena));
	arena_release(&arena);
	return goes_on ? VARIABLE_SKIP : VARIABLE_STOP;
}

/* Appends the indices of an element of a[i, j], which has `count` of them. */
static void spell_indices(const struct target *target, uint32_t position, uint32_t count, struct text *path)
{
	char separator = '[';
	for (const struct ir_type *array = type_of(target);; array = &target->module->types.items[array->element]) {
		count /= array->length;
		text_printf(path, "%c%" PRId64, separator, array->low + position / count);
		position %= count;
		separator = ',';
		if (!array->continues)
			break;
	}
	text_append_char(path, ']');
}

/* By number rather than by counting, so that a late page of a large array comes as quickly as the first. */
static void walk_elements(struct traversal *traversal, const struct target *target)
{
	const struct ir_type *array = type_of(target);
	uint32_t count = array->length, position = traversal->skip;
	for (; array->continues; count *= array->length)
		array = &target->module->types.items[array->element];
	struct text path = { 0 };
	struct variable element;
	for (traversal->skip = 0; position < count; position++, text_cut(&path, 0)) {
		text_append(&path, target->name);
		spell_indices(target, position, count, &path);
		if (!variable_find(target->resource->variables, path.bytes, &element, NULL, NULL) ||
		    visit_part(traversal, path.bytes, &element) == VARIABLE_STOP)
			break;
	}
	text_release(&path);
}

static void walk_top(struct traversal *traversal)
{
	APPLICATION_EACH_RESOURCE(resource, host_deployment(traversal->host)->application) {
		traversal->resource = resource;
		if (!variable_walk(resource->module, visit_part, traversal))
			return;
	}
}

static bool walk(struct pss4k_variables *variables, const char *path, uint32_t skip, pss4k_variable_visitor *visit,
		 void *context)
{
	struct traversal traversal = { SERVICE_OF(variables, variables)->host, NULL, skip, visit, context };
	if (!path && host_deployment(traversal.host))
		walk_top(&traversal);
	if (!path)
		return true;
	struct arena arena = { 0 };
	struct symbol symbol = { 0 };
	const struct target *target = &symbol.target;
	bool found = symbol_find(traversal.host, path, &arena, &symbol);
	traversal.resource = target->resource;
	if (found && type_of(target)->kind == IR_ARRAY)
		walk_elements(&traversal, target);
	else if (found)
		variable_walk_parts(target->module, target->name, &target->variable, visit_part, &traversal);
	arena_release(&arena);
	return found;
}

static uint64_t generation(struct pss4k_variables *variables)
{
	return SERVICE_OF(variables, variables)->host->generation;
}

void service_offer_symbols(struct service *service)
{
	service->variables.generation = generation;
	service->variables.find = find;
	service->variables.walk = walk;
}
