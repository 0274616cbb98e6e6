/* POUs, types and global variables. One that has text is known by its tokens, and any other by its compiled form. */
#include <ctype.h>
#include <stdlib.h>
#include <string.h>

#include "iec/limits.h"
#include "iec/syntax/syntax.h"
#include "project/outline/parts.h"

/* What a module holds under one name. */
struct compiled {
	const char *name;
	bool is_global, is_generated;
	struct text description;
};

struct outliner {
	struct outline *outline;
	struct arena arena;
	struct name_map sources;                  /* by path */
	struct name_map written, written_globals; /* the names that have text */
	struct name_map used[2], used_globals[2]; /* in the ST and in the FS resource */
	struct tokens tokens;                     /* of the file at hand */
};

static const char *last_part(const char *name)
{
	return strrchr(name, '.') ? strrchr(name, '.') + 1 : name;
}

/* A method stands for its block too, and NAME$initialise for NAME. */
static void note_use(struct outliner *outliner, struct name_map *used, const char *name)
{
	for (size_t length = strcspn(name, ".$");; length += 1 + strcspn(name + length + 1, ".$")) {
		name_map_put(used, &outliner->arena, arena_copy(&outliner->arena, name, length), outliner);
		if (name[length] != '.')
			return;
	}
}

static void note_uses(struct outliner *outliner, const struct image_resource *resource)
{
	const struct ir_module *module = resource->module;
	const struct ir_type *root = &module->types.items[module->root];
	bool is_failsafe = resource->kind == IMAGE_RESOURCE_FS;
	LIST_EACH(function, module->functions)
		note_use(outliner, &outliner->used[is_failsafe], function->name);
	LIST_EACH(type, module->types)
		if (type->name)
			note_use(outliner, &outliner->used[is_failsafe], type->name);
	for (uint32_t index = 0; index < root->field_count; index++)
		name_map_put(&outliner->used_globals[is_failsafe], &outliner->arena,
			     last_part(root->fields[index].name), outliner);
}

/* Comments, layout and the case of names do not count. */
static void append_tokens(const struct outliner *outliner, struct span span, struct text *text)
{
	const struct token *token = outliner->tokens.items, *end = token + outliner->tokens.count;
	for (const struct token *high = end; token < high;) {
		const struct token *middle = token + (high - token) / 2;
		if (middle->offset < span.offset)
			token = middle + 1;
		else
			high = middle;
	}
	for (; token < end && token->offset < span.offset + span.length; token++) {
		bool is_string = token->kind == TOKEN_STRING || token->kind == TOKEN_WSTRING;
		text_printf(text, " %d", token->attributes);
		for (const char *at = span.source->text + token->offset;
		     at < span.source->text + token->offset + token->length; at++)
			text_append_char(text, (char)(is_string ? *at : toupper((unsigned char)*at)));
	}
}

/* What neither resource uses counts as ST. */
static void add_written(struct outliner *outliner, const struct name_map used[2], const char *key,
			struct outline_item item, struct text *text)
{
	item.value = outline_checksum(outliner->outline, text);
	item.is_failsafe = name_map_get(&used[true], key);
	outline_add(outliner->outline, item);
	if (item.is_failsafe && name_map_get(&used[false], key)) {
		item.is_failsafe = false;
		outline_add(outliner->outline, item);
	}
}

static const char *qualify(struct outliner *outliner, const char *prefix, const char *name)
{
	char *whole = arena_format(&outliner->arena, "%s%s", prefix, name);
	name_map_put(&outliner->written, &outliner->arena, whole, outliner);
	return whole;
}

static void add_pou(struct outliner *outliner, const char *prefix, const struct pou_syntax *pou)
{
	static const char *const kinds[] = {
		[POU_FUNCTION] = "function", [POU_FUNCTION_BLOCK] = "function block", [POU_PROGRAM] = "program",
		[POU_CLASS] = "class",       [POU_INTERFACE] = "interface",           [POU_METHOD] = "method",
		[POU_TEST] = "test"
	};
	struct text text = { 0 };
	append_tokens(outliner, pou->extent, &text);
	if (pou->seal)
		append_tokens(outliner, pou->seal->span, &text);
	LIST_EACH(method, pou->methods)
		append_tokens(outliner, (*method)->extent, &text);
	const char *name = qualify(outliner, prefix, pou->name.name);
	add_written(outliner, outliner->used, name, (struct outline_item){ .kind = kinds[pou->kind], .name = name },
		    &text);
}

static void add_declaration(struct outliner *outliner, const char *prefix, const struct declaration *declaration,
			    bool is_global)
{
	struct text text = { 0 };
	const char *own = arena_copy_text(&outliner->arena, declaration->name.name);
	text_printf(&text, "%d %d %d %d", declaration->is_constant, declaration->is_retained, declaration->is_volatile,
		    declaration->attributes);
	append_tokens(outliner, declaration->extent, &text);
	if (is_global) {
		name_map_put(&outliner->written_globals, &outliner->arena, own, outliner);
		const char *name = arena_format(&outliner->arena, "%s%s", prefix, own);
		add_written(outliner, outliner->used_globals, own,
			    (struct outline_item){ .kind = "global variable", .name = name }, &text);
	} else {
		const char *name = qualify(outliner, prefix, own);
		add_written(outliner, outliner->used, name, (struct outline_item){ .kind = "type", .name = name },
			    &text);
	}
}

static void add_namespace(struct outliner *outliner, const char *prefix, const struct namespace_syntax *syntax)
{
	if (syntax->name)
		prefix = arena_format(&outliner->arena, "%s%.*s.", prefix, (int)syntax->name->span.length,
				      syntax->name->span.source->text + syntax->name->span.offset);
	LIST_EACH(pou, syntax->pous)
		add_pou(outliner, prefix, *pou);
	LIST_EACH(type, syntax->types)
		add_declaration(outliner, prefix, *type, false);
	LIST_EACH(global, syntax->globals)
		if ((*global)->name.name)
			add_declaration(outliner, prefix, *global, true);
	LIST_EACH(inner, syntax->namespaces)
		add_namespace(outliner, prefix, *inner);
}

static void add_source(struct outliner *outliner, const struct source *source)
{
	struct arena scratch = { 0 };
	struct report report = { 0 };
	struct text text = { 0 };
	const struct namespace_syntax *syntax =
		source->text[strspn(source->text, " \t\n")] == '<'
			? NULL
			: parse_source(source, &scratch, &(struct parse_totals){ 0 }, &report);
	if (syntax && !report.errors && lex_source(source, MAX_TOKENS, &outliner->tokens, &report)) {
		add_namespace(outliner, "", syntax);
		free(outliner->tokens.items);
		outliner->tokens = (struct tokens){ 0 };
	}
	report_release(&report);
	arena_release(&scratch);
	text_append_bytes(&text, source->text, source->length);
	outline_add(outliner->outline,
		    (struct outline_item){ false, OUTLINE_FILE, "name, comments or layout of", source->path,
					   outline_checksum(outliner->outline, &text) });
	name_map_put(&outliner->sources, &outliner->arena, source->path, outliner);
}

struct compilation {
	struct name_map names;
	LIST_OF(struct compiled *) list;
};

static struct compiled *find_compiled(struct outliner *outliner, struct compilation *all, const char *name)
{
	name = arena_copy(&outliner->arena, name, strcspn(name, "$"));
	struct compiled *compiled = name_map_get(&all->names, name);
	if (compiled)
		return compiled;
	compiled = ARENA_NEW(&outliner->arena, struct compiled);
	compiled->name = name;
	name_map_put(&all->names, &outliner->arena, name, compiled);
	LIST_PUSH(&outliner->arena, all->list, compiled);
	return compiled;
}

static bool is_own_file(const struct outliner *outliner, const struct ir_module *module, uint32_t file)
{
	return file < module->files.count && name_map_get(&outliner->sources, module->files.items[file]);
}

static bool is_generated(const struct ir_module *module, const struct ir_function *function)
{
	uint32_t index = (uint32_t)(function - module->functions.items);
	LIST_EACH(entry, module->entries)
		if (*entry == index)
			return true;
	return index == module->initialiser || *function->name == '$' ||
	       strncmp(function->name, "STRUCT$", strlen("STRUCT$")) == 0;
}

static void describe_module(struct outliner *outliner, const struct ir_module *module, struct compilation *all)
{
	LIST_EACH(function, module->functions) {
		bool is_own = !function->is_library && !is_generated(module, function);
		struct compiled *compiled = find_compiled(outliner, all,
							  is_own                 ? function->name
							  : function->is_library ? "the standard library"
										 : "tasks and initial values");
		compiled->is_generated = !is_own;
		outline_describe_function(module, function, &compiled->description);
	}
	LIST_EACH(type, module->types)
		for (const struct ir_field *field = type->fields; field && field < type->fields + type->field_count;
		     field++) {
			bool is_global = type == &module->types.items[module->root];
			if (!is_own_file(outliner, module, field->file) ||
			    (is_global ? field->flags & (IR_FIELD_PROGRAM | IR_FIELD_HIDDEN) || *field->name == '%'
				       : !type->name))
				continue;
			struct compiled *compiled = find_compiled(outliner, all, is_global ? field->name : type->name);
			compiled->is_global |= is_global;
			outline_describe_field(module, field, &compiled->description);
		}
}

static bool has_text(const struct outliner *outliner, const struct compiled *compiled)
{
	const char *name = compiled->name;
	if (compiled->is_global)
		return name_map_get(&outliner->written_globals, last_part(name));
	for (size_t length = strlen(name); length; length--)
		if ((!name[length] || name[length] == '.') && name_map_get_bytes(&outliner->written, name, length))
			return true;
	return false;
}

static void add_compiled(struct outliner *outliner, const struct image_resource *resource)
{
	struct compilation all = { 0 };
	describe_module(outliner, resource->module, &all);
	LIST_EACH(each, all.list) {
		struct compiled *compiled = *each;
		bool is_derived = compiled->is_generated || has_text(outliner, compiled);
		outline_add(outliner->outline,
			    (struct outline_item){ resource->kind == IMAGE_RESOURCE_FS,
						   is_derived ? OUTLINE_COMPILED : OUTLINE_WRITTEN,
						   is_derived            ? "compiled code of"
						   : compiled->is_global ? "global variable"
									 : "POU",
						   compiled->name,
						   outline_checksum(outliner->outline, &compiled->description) });
	}
}

void outline_add_program(struct outline *outline, const struct image *image)
{
	struct outliner outliner = { outline };
	LIST_EACH(resource, image->resources)
		note_uses(&outliner, resource);
	LIST_EACH(source, image->sources)
		add_source(&outliner, *source);
	LIST_EACH(resource, image->resources)
		add_compiled(&outliner, resource);
	arena_release(&outliner.arena);
}
