/* The first pass: gives every declared name a place in its scope, without looking at any other. */
#include <string.h>

#include "base/path.h"
#include "iec/check/checker.h"
#include "iec/limits.h"

static struct symbol *declare_symbol(struct checker *checker, struct scope *scope, enum symbol_kind kind,
				     struct iec_name name, bool is_internal)
{
	struct symbol *symbol = ARENA_NEW(checker->arena, struct symbol);
	*symbol = (struct symbol){ .kind = kind, .name = name, .scope = scope };
	symbol->only_within =
		is_internal && scope->members->name && !scope->record ? scope->members : scope->members->only_within;
	const struct symbol *other = name_map_get(&scope->members->symbols, name.name);
	if (other)
		report_duplicate(checker, name, other->name.span);
	else if (!scope->record && scope->members != checker->library->members &&
		 elementary_kind(name.name, strlen(name.name)) != IR_KIND_COUNT)
		check_error(checker, name.span, "'%s' is the name of an elementary type", name.name);
	else
		name_map_put(&scope->members->symbols, checker->arena, name.name, symbol);
	return symbol;
}

static struct scope *inner_scope(struct checker *checker, struct scope *parent, const char *name)
{
	struct scope *scope = scope_create(checker, parent, NULL);
	scope->members->name = name;
	return scope;
}

struct record *declare_record(struct checker *checker, struct scope *parent, const char *name, struct span span)
{
	struct record *record = ARENA_NEW(checker->arena, struct record);
	record->id = checker->unit->records.count;
	record->type = type_create(checker, FORM_RECORD, IR_STRUCT, span);
	record->type->name = name;
	record->type->record = record;
	record->scope = inner_scope(checker, parent, name);
	record->scope->record = record;
	LIST_PUSH(checker->arena, checker->unit->records, record);
	return record;
}

struct pou *pou_create(struct checker *checker, enum pou_kind kind, struct iec_name name)
{
	struct pou *pou = ARENA_NEW(checker->arena, struct pou);
	*pou = (struct pou){ .id = checker->unit->pous.count, .kind = kind, .name = name.name, .span = name.span };
	LIST_PUSH(checker->arena, checker->unit->pous, pou);
	return pou;
}

/* Declares a variable that the text only implies. */
static struct variable *imply(struct checker *checker, struct pou *pou, struct iec_name name, enum token_kind section,
			      struct type_syntax *type)
{
	struct declaration *declaration = ARENA_NEW(checker->arena, struct declaration);
	*declaration = (struct declaration){ .name = name, .section = section, .type = type };
	declare_variable(checker, pou->scope, declaration);
	return pou->variables.items[pou->variables.count - 1];
}

/* EN by itself is an ordinary input, as in many vendors' libraries. With ENO, the two control the call. */
static void declare_execution_control(struct checker *checker, struct pou *pou)
{
	struct variable *in = name_map_get(&pou->scope->members->variables, "EN");
	struct variable *out = name_map_get(&pou->scope->members->variables, "ENO");
	if (in && out && in->section == TOKEN_VAR_INPUT && out->section == TOKEN_VAR_OUTPUT) {
		pou->enable_in = in;
		pou->enable_out = out;
		return;
	}
	bool is_block = pou->kind == POU_FUNCTION_BLOCK && !pou->syntax->extends.count;
	if (out || pou->syntax->extends.count ||
	    !(pou->syntax->mentions_eno || (is_block && checker->totals.reads_eno)))
		return;
	struct type_syntax *type = ARENA_NEW(checker->arena, struct type_syntax);
	type->resolved = elementary(checker, IR_BOOL);
	pou->enable_out =
		imply(checker, pou, (struct iec_name){ "ENO", pou->syntax->name.span }, TOKEN_VAR_OUTPUT, type);
}

static void name_pou(struct checker *checker, struct scope *parent, struct pou *pou)
{
	struct iec_name name = pou->syntax->name;
	struct iec_name property = pou->syntax->property;
	const struct symbol *same_name = property.name ? name_map_get(&parent->members->symbols, property.name) : NULL;
	if (property.name && !is_property(same_name))
		declare_symbol(checker, parent, SYMBOL_POU, property, false)->pou = pou;
	if (pou->kind != POU_TEST) {
		declare_symbol(checker, parent, SYMBOL_POU, name, pou->syntax->access == ACCESS_INTERNAL)->pou = pou;
		return;
	}
	/* No code refers to a test, so it may share its name with what it tests. */
	const struct pou *other = name_map_get(&checker->test_names, pou->name);
	if (other)
		report_duplicate(checker, name, other->syntax->name.span);
	name_map_put(&checker->test_names, checker->arena, pou->name, pou);
	LIST_PUSH(checker->arena, checker->unit->tests, pou);
	LIST_PUSH(checker->arena, checker->unit->test_names, (struct iec_name){ pou->name, name.span });
}

static void create_block(struct checker *checker, struct scope *parent, struct pou *pou)
{
	struct record *record = declare_record(checker, parent, pou->name, pou->syntax->name.span);
	record->pou = pou;
	record->has_syntax_error = pou->syntax->has_syntax_error;
	if (pou->kind == POU_INTERFACE) {
		record->type->form = FORM_INTERFACE;
		record->type->kind = IR_REFERENCE;
	}
	pou->record = pou->self = record;
	pou->scope = record->scope;
}

static void declare_pou(struct checker *checker, struct scope *parent, const struct pou_syntax *syntax)
{
	struct pou *pou =
		pou_create(checker, syntax->kind,
			   (struct iec_name){ qualify(checker, parent, syntax->name.name), syntax->name.span });
	pou->syntax = syntax;
	pou->is_sealed = syntax->seal || (parent->pou && parent->pou->is_sealed);
	name_pou(checker, parent, pou);
	if (pou->kind == POU_FUNCTION || pou->kind == POU_METHOD) {
		pou->scope = inner_scope(checker, parent, pou->name);
		pou->self = parent->record;
		if (pou->self && (syntax->attributes & ATTRIBUTE_CALL_AFTER_INIT))
			pou->self->has_after_init = true;
	} else {
		create_block(checker, parent, pou);
	}
	pou->scope->pou = pou;
	pou->scope->using_names = &syntax->usings;
	if (syntax->result)
		pou->result = imply(checker, pou, syntax->property.name ? syntax->property : syntax->name, TOKEN_VAR,
				    syntax->result);
	LIST_EACH(declaration, syntax->variables)
		declare_variable(checker, pou->scope, *declaration);
	declare_execution_control(checker, pou);
	LIST_EACH(method, syntax->methods) {
		if (pou->record)
			declare_pou(checker, pou->scope, *method);
		else
			check_error(checker, (*method)->name.span, "a FUNCTION cannot have methods");
	}
	if (!pou->record && (syntax->extends.count || syntax->implements.count))
		check_error(checker, syntax->name.span, "a %s cannot extend or implement anything",
			    pou_kind_keyword(pou->kind));
}

static void declare_type(struct checker *checker, struct scope *scope, const struct declaration *declaration)
{
	struct symbol *symbol =
		declare_symbol(checker, scope, SYMBOL_TYPE, declaration->name, declaration->access == ACCESS_INTERNAL);
	symbol->declaration = declaration;
	declare_inline_types(checker, scope, declaration->type, qualify(checker, scope, declaration->name.name));
	LIST_PUSH(checker->arena, checker->type_symbols, symbol);
}

static struct scope *open_namespace(struct checker *checker, struct scope *parent, const struct expression *name,
				    bool is_internal)
{
	if (name->kind == EXPRESSION_MEMBER)
		parent = open_namespace(checker, parent, name->left, false);
	struct symbol *symbol = name_map_get(&parent->members->symbols, name->name);
	if (!symbol || !symbol->members) {
		symbol = declare_symbol(checker, parent, SYMBOL_NAMESPACE, last_name(name), is_internal);
		symbol->members = ARENA_NEW(checker->arena, struct members);
		symbol->members->name = qualify(checker, parent, name->name);
		symbol->members->only_within = symbol->only_within;
	}
	if (strlen(symbol->members->name) > MAX_NAME_LENGTH) {
		checker_abort(checker, name->span, "the length of this namespace's full name", MAX_NAME_LENGTH);
		return parent;
	}
	return scope_create(checker, parent, symbol->members);
}

/* Lists of globals that must be qualified may use the same names, so each is a namespace. */
static bool is_qualified_list(const struct namespace_syntax *file)
{
	return (file->globals.items[0]->attributes & ATTRIBUTE_QUALIFIED_ONLY) && !file->pous.count &&
	       !file->types.count && !file->namespaces.count && !file->configurations.count;
}

/* Returns the scope for the file's globals. */
static struct scope *name_list_after_file(struct checker *checker, struct scope *scope,
					  const struct namespace_syntax *file)
{
	const char *name = path_name(file->source->path);
	name = arena_copy(checker->arena, name, strcspn(name, "."));
	if (file->source->derivation && file->source->derivation->list_name)
		name = file->source->derivation->list_name;
	if (is_qualified_list(file))
		return open_namespace(checker, scope,
				      &(struct expression){ EXPRESSION_NAME, .span = file->globals.items[0]->name.span,
							    .name = name },
				      false);
	name_map_put(&checker->file_lists, checker->arena, name, scope->members);
	return scope;
}

void declare_namespace(struct checker *checker, struct scope *parent, const struct namespace_syntax *syntax)
{
	struct scope *scope = syntax->name ? open_namespace(checker, parent, syntax->name, syntax->is_internal)
					   : scope_create(checker, parent, parent->members);
	if (checker->is_aborted)
		return;
	scope->dialect = source_file(syntax->source)->dialect;
	scope->using_names = &syntax->usings;
	if (!syntax->name && syntax->globals.count)
		scope = name_list_after_file(checker, scope, syntax);
	LIST_EACH(type, syntax->types)
		declare_type(checker, object_scope(checker, scope, (*type)->name, (*type)->extent, NULL), *type);
	LIST_EACH(global, syntax->globals)
		declare_variable(checker, object_scope(checker, scope, (*global)->name, (*global)->extent, NULL),
				 *global);
	LIST_EACH(pou, syntax->pous)
		declare_pou(checker, object_scope(checker, scope, (*pou)->name, (*pou)->extent, *pou), *pou);
	LIST_EACH(inner, syntax->namespaces)
		declare_namespace(checker, scope, *inner);
	LIST_EACH(configuration, syntax->configurations) {
		/* Imported tasks give way to others, which come first. */
		if (checker->configuration && syntax->source->derivation)
			continue;
		if (checker->configuration) {
			check_error(checker, (*configuration)->name.span, "there is already a CONFIGURATION, '%s'",
				    checker->configuration->name.name);
			continue;
		}
		checker->configuration = *configuration;
		checker->configuration_scope = scope;
	}
}
