#include "engine/variable.h"

#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

#include "base/names.h"
#include "engine/literal.h"

struct variable_index {
	struct arena arena;
	const struct ir_module *module;
	struct structure_index {
		struct name_map fields; /* but the base parts */
		LIST_OF(const struct ir_field *) bases;
		size_t longest_name;
	} * structures; /* by type */
	const struct ir_field *only_program;
};

static const struct ir_type *type_of(const struct ir_module *module, const struct variable *variable)
{
	return &module->types.items[variable->type];
}

static struct variable root_of(const struct ir_module *module)
{
	return (struct variable){ .type = module->root, .valid_offset = IR_NONE, .root_field = IR_NONE };
}

static struct variable enter_field(const struct ir_module *module, struct variable owner, const struct ir_field *field)
{
	const uint32_t retention = IR_FIELD_RETAIN | IR_FIELD_VOLATILE, own = IR_FIELD_BASE | IR_FIELD_PROGRAM;
	const struct ir_field *fields = type_of(module, &owner)->fields;
	struct variable part = owner;
	if (field->flags & IR_FIELD_ALIAS) {
		part = enter_field(module, root_of(module), &module->types.items[module->root].fields[field->link]);
		part.flags = (part.flags & ~own) | (owner.flags & IR_FIELD_HIDDEN) | (field->flags & ~retention);
	} else {
		part.offset += field->offset;
		part.flags = (owner.flags & ~own & ~(field->flags & retention ? retention : 0)) | field->flags;
		if (field->link != IR_NONE)
			part.valid_offset = owner.offset + fields[field->link].offset;
		if (owner.root_field == IR_NONE)
			part.root_field = (uint32_t)(field - fields);
	}
	part.type = field->type;
	part.file = field->file;
	part.line = field->line;
	return part;
}

static struct variable enter_element(const struct ir_module *module, struct variable array, uint32_t position)
{
	array.type = type_of(module, &array)->element;
	array.offset += position * type_of(module, &array)->size;
	array.flags &= ~(IR_FIELD_BASE | IR_FIELD_PROGRAM);
	return array;
}

static void spell_field(struct text *path, const struct ir_field *field)
{
	if (path->length)
		text_append_char(path, '.');
	text_append(path, field->name);
}

/* A path that ends inside brackets ends in a comma. */
static void spell_element(struct text *path, const struct ir_type *array, uint32_t position)
{
	char number[LITERAL_TEXT_SIZE];
	if (!path->length || path->bytes[path->length - 1] != ',')
		text_append_char(path, '[');
	literal_format(IR_LINT, (union ir_value){ .signed_value = array->low + position }, number);
	text_append(path, number);
	text_append_char(path, array->continues ? ',' : ']');
}

struct walk {
	const struct ir_module *module;
	variable_visitor *visit;
	void *context;
	struct text path;
};

static bool walk_parts(struct walk *walk, const struct variable *variable)
{
	const struct ir_type *type = type_of(walk->module, variable);
	uint32_t count = type->kind == IR_STRUCT ? type->field_count : type->kind == IR_ARRAY ? type->length : 0;
	size_t length = walk->path.length;
	for (uint32_t i = 0; i < count; i++, text_cut(&walk->path, length)) {
		struct variable part;
		bool passed_over;
		if (type->kind == IR_ARRAY) {
			part = enter_element(walk->module, *variable, i);
			passed_over = type->continues;
			spell_element(&walk->path, type, i);
		} else {
			part = enter_field(walk->module, *variable, &type->fields[i]);
			passed_over = type->fields[i].flags & IR_FIELD_BASE;
			if (passed_over) /* a hidden base part does not hide what is inherited */
				part.flags &= variable->flags | ~IR_FIELD_HIDDEN;
			else
				spell_field(&walk->path, &type->fields[i]);
		}
		enum variable_step step =
			passed_over ? VARIABLE_ENTER : walk->visit(walk->context, text_string(&walk->path), &part);
		if (step == VARIABLE_STOP || (step == VARIABLE_ENTER && !walk_parts(walk, &part)))
			return false;
	}
	return true;
}

bool variable_walk_parts(const struct ir_module *module, const char *path, const struct variable *variable,
			 variable_visitor *visit, void *context)
{
	struct walk walk = { module, visit, context, { 0 } };
	text_append(&walk.path, path);
	bool finished = walk_parts(&walk, variable);
	text_release(&walk.path);
	return finished;
}

bool variable_walk(const struct ir_module *module, variable_visitor *visit, void *context)
{
	struct variable root = root_of(module);
	return variable_walk_parts(module, "", &root, visit, context);
}

static void index_structure(struct arena *arena, const struct ir_type *type, struct structure_index *structure)
{
	for (const struct ir_field *field = type->fields; field != type->fields + type->field_count; field++) {
		if (field->flags & IR_FIELD_BASE) {
			LIST_PUSH(arena, structure->bases, field);
			continue;
		}
		name_map_put(&structure->fields, arena, field->name, (void *)field);
		if (strlen(field->name) > structure->longest_name)
			structure->longest_name = strlen(field->name);
	}
}

struct variable_index *variable_index_create(const struct ir_module *module)
{
	struct variable_index *index = memory_allocate(1, sizeof(*index));
	index->module = module;
	index->structures = ARENA_ARRAY(&index->arena, struct structure_index, module->types.count);
	for (uint32_t i = 0; i < module->types.count; i++)
		if (module->types.items[i].kind == IR_STRUCT && module->types.items[i].field_count)
			index_structure(&index->arena, &module->types.items[i], &index->structures[i]);
	const struct ir_type *root = &module->types.items[module->root];
	for (uint32_t i = 0, programs = 0; i < root->field_count; i++)
		if (root->fields[i].flags & IR_FIELD_PROGRAM)
			index->only_program = programs++ ? NULL : &root->fields[i];
	return index;
}

void variable_index_destroy(struct variable_index *index)
{
	if (index)
		arena_release(&index->arena);
	free(index);
}

struct search {
	const struct variable_index *index;
	const char *at;
	struct variable found;
	struct text path;
	struct error *error;
};

/* A name may hold dots, so the longest one that ends at a separator wins. */
static const struct ir_field *match_field(const struct structure_index *structure, const char *text, size_t *length)
{
	for (*length = strnlen(text, structure->longest_name); *length; --*length) {
		const struct ir_field *field =
			strchr(".[", text[*length]) ? name_map_get_bytes(&structure->fields, text, *length) : NULL;
		if (field)
			return field;
	}
	return NULL;
}

static bool take_field(struct search *search, struct variable owner)
{
	const struct structure_index *structure = &search->index->structures[owner.type];
	size_t length;
	const struct ir_field *field = match_field(structure, search->at, &length);
	if (field) {
		search->found = enter_field(search->index->module, owner, field);
		search->at += length;
		spell_field(&search->path, field);
		return true;
	}
	for (uint32_t i = 0; i < structure->bases.count; i++) {
		struct variable base = enter_field(search->index->module, owner, structure->bases.items[i]);
		base.flags &= owner.flags | ~IR_FIELD_HIDDEN;
		if (take_field(search, base))
			return true;
	}
	return false;
}

static void offer_fields(const struct ir_module *module, uint32_t structure, struct suggestion *suggestion)
{
	const struct ir_type *type = &module->types.items[structure];
	for (uint32_t i = 0; type->kind == IR_STRUCT && i < type->field_count; i++) {
		if (type->fields[i].flags & IR_FIELD_BASE)
			offer_fields(module, type->fields[i].type, suggestion);
		else if (!(type->fields[i].flags & IR_FIELD_HIDDEN))
			suggestion_offer(suggestion, type->fields[i].name);
	}
}

/* A program instance that has a variable of the wanted name. */
static const struct ir_field *find_owner(const struct search *search)
{
	const struct ir_type *root = &search->index->module->types.items[search->index->module->root];
	size_t length;
	for (uint32_t i = 0; i < root->field_count; i++)
		if (root->fields[i].flags & IR_FIELD_PROGRAM &&
		    match_field(&search->index->structures[root->fields[i].type], search->at, &length))
			return &root->fields[i];
	return NULL;
}

static bool refuse_field(struct search *search)
{
	if (!search->error)
		return false; /* looking for a similar name is slow */
	const struct variable_index *index = search->index;
	char name[SUGGESTION_TEXT_SIZE] = "", hint[SUGGESTION_TEXT_SIZE];
	size_t length = strcspn(search->at, *search->at == '%' ? "[" : ".[");
	strncat(name, search->at, length < sizeof(name) ? length : sizeof(name) - 1);
	struct suggestion suggestion = { .wanted = name };
	offer_fields(index->module, search->found.type, &suggestion);
	if (search->path.length)
		return error_set(search->error, "'%s' has no variable '%s'%s", search->path.bytes, name,
				 suggestion_format(&suggestion, hint));
	const struct ir_field *owner = find_owner(search);
	if (owner)
		return error_set(search->error, "unknown variable '%s'; did you mean '%s.%s'?", search->at, owner->name,
				 search->at);
	if (index->only_program)
		offer_fields(index->module, index->only_program->type, &suggestion);
	if (!suggestion.best) {
		suggestion.wanted = search->at;
		offer_fields(index->module, search->found.type, &suggestion);
	}
	return error_set(search->error, "unknown variable '%s'%s", search->at, suggestion_format(&suggestion, hint));
}

static bool take_first_name(struct search *search)
{
	const struct ir_field *program = search->index->only_program;
	if (take_field(search, search->found))
		return true;
	if (program) {
		spell_field(&search->path, program);
		if (take_field(search, enter_field(search->index->module, search->found, program)))
			return true;
		text_cut(&search->path, 0);
	}
	return refuse_field(search);
}

static bool take_index(struct search *search, const char *array_path)
{
	const struct ir_type *array = type_of(search->index->module, &search->found);
	if (array->kind != IR_ARRAY)
		return error_set(search->error, "too many indices in '%s'", array_path);
	const char *start = search->at + strspn(search->at, " ");
	size_t length = strcspn(start, ",] ");
	union ir_value index;
	search->at = start + length + strspn(start + length, " ");
	if (!literal_parse(IR_LINT, start, length, &index, NULL) || (*search->at != ',' && *search->at != ']'))
		return error_set(search->error, "an index in '%s' is not a whole number followed by ']'", array_path);
	uint64_t position = index.unsigned_value - (uint64_t)array->low;
	if (position >= array->length)
		return error_set(search->error, "index %" PRId64 " in '%s' is outside %" PRId64 "..%" PRId64,
				 index.signed_value, array_path, array->low, array->low + ((int64_t)array->length - 1));
	if (array->continues && *search->at == ']' && search->at[1] != '[')
		return error_set(search->error, "too few indices in '%s'", array_path);
	spell_element(&search->path, array, (uint32_t)position);
	search->found = enter_element(search->index->module, search->found, (uint32_t)position);
	return true;
}

static bool take_selector(struct search *search, const char *path)
{
	enum ir_kind kind = type_of(search->index->module, &search->found)->kind;
	char separator = *search->at++;
	if (separator == '.' && kind == IR_STRUCT)
		return take_field(search, search->found) || refuse_field(search);
	if (separator == '.')
		return error_set(search->error, "'%s' is not a structure or block, so it has no '%s'",
				 search->path.bytes, search->at);
	if (separator != '[')
		return error_set(search->error, "expected '.' or '[' after '%s'", search->path.bytes);
	if (kind != IR_ARRAY)
		return error_set(search->error, "'%s' is not an array", search->path.bytes);
	do
		if (!take_index(search, path))
			return false;
	while (*search->at++ == ',');
	return true;
}

bool variable_find(const struct variable_index *index, const char *path, struct variable *variable,
		   struct text *spelling, struct error *error)
{
	struct search search = { .index = index, .at = path, .found = root_of(index->module), .error = error };
	bool found = take_first_name(&search);
	while (found && *search.at)
		found = take_selector(&search, path);
	if (found)
		*variable = search.found;
	if (found && spelling)
		text_append(spelling, text_string(&search.path));
	text_release(&search.path);
	return found;
}
