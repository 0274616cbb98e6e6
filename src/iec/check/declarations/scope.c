/* Looking names up. */
#include <string.h>

#include "iec/check/check.h"
#include "iec/check/checker.h"
#include "iec/check/standard/standard.h"
#include "import/openplc/openplc.h"

struct scope *scope_create(struct checker *checker, struct scope *parent, struct members *members)
{
	struct scope *scope = ARENA_NEW(checker->arena, struct scope);
	scope->parent = parent;
	scope->object = parent ? parent->object : NULL;
	scope->dialect = parent ? parent->dialect : DIALECT_IEC;
	scope->members = members ? members : ARENA_NEW(checker->arena, struct members);
	LIST_PUSH(checker->arena, checker->scopes, scope);
	return scope;
}

const char *qualify(struct checker *checker, const struct scope *scope, const char *name)
{
	return scope->members->name ? arena_format(checker->arena, "%s.%s", scope->members->name, name) : name;
}

bool is_in_library(const struct checker *checker, const struct scope *scope)
{
	while (scope && scope->members != checker->unit->global->members)
		scope = scope->parent;
	return !scope;
}

struct iec_name last_name(const struct expression *name)
{
	struct span span = name->span;
	uint32_t length = (uint32_t)strlen(name->name);
	if (span.length > length) {
		span.offset += span.length - length;
		span.length = length;
	}
	return (struct iec_name){ name->name, span };
}

static bool is_found(struct found found)
{
	return found.variable || found.enumerator || found.symbol;
}

static bool is_type(const struct symbol *symbol)
{
	return symbol->kind != SYMBOL_POU || symbol->pou->record;
}

struct found find_in_members(const struct members *members, const char *name, unsigned wanted)
{
	struct found found = { 0 };
	if (wanted & WANT_VARIABLE)
		found.variable = name_map_get(&members->variables, name);
	if ((wanted & WANT_ENUMERATOR) && !found.variable)
		found.enumerator = name_map_get(&members->enumerators, name);
	if ((wanted & (WANT_SYMBOL | WANT_TYPE)) && !is_found(found))
		found.symbol = name_map_get(&members->symbols, name);
	if (found.symbol && !(wanted & WANT_SYMBOL) && !is_type(found.symbol))
		found.symbol = NULL;
	return found;
}

static struct found used(struct checker *checker, const struct scope *user, struct found found)
{
	if (found.variable)
		note_named(checker, user, found.variable->scope);
	else if (found.enumerator)
		note_named(checker, user, found.enumerator->type->enumeration->scope);
	else if (found.symbol)
		note_named(checker, user, found.symbol->members ? NULL : found.symbol->scope);
	return found;
}

struct found find_in_namespace(struct checker *checker, const struct members *members, const char *name,
			       unsigned wanted)
{
	struct found found = { 0 };
	if (members == checker->library->members)
		found = find_in_members(&checker->dialect_libraries[checker->context.scope->dialect], name, wanted);
	return used(checker, checker->context.scope, is_found(found) ? found : find_in_members(members, name, wanted));
}

struct found find_in_record(const struct record *record, const char *name, unsigned wanted)
{
	struct found found = { 0 };
	for (const struct record *each = record; each && !is_found(found); each = each->base)
		found = find_in_members(each->scope->members, name, wanted);
	/* An interface inherits from several, and an abstract block may leave their methods open. */
	for (uint32_t i = 0; i < record->interfaces.count && !is_found(found); i++)
		found = find_in_members(record->interfaces.items[i]->scope->members, name, wanted & ~WANT_VARIABLE);
	return found;
}

struct variable *find_in_pou(const struct pou *pou, const char *name)
{
	return pou->record ? find_in_record(pou->record, name, WANT_VARIABLE).variable
			   : name_map_get(&pou->scope->members->variables, name);
}

static struct found find_in_usings(struct checker *checker, const struct scope *scope, struct iec_name name,
				   unsigned wanted)
{
	struct found first = { 0 };
	const struct members *first_owner = NULL;
	LIST_EACH(members, scope->usings) {
		struct found found = find_in_members(*members, name.name, wanted);
		if (!is_found(found) || *members == first_owner)
			continue;
		if (!first_owner) {
			first = found;
			first_owner = *members;
		} else if (!found.enumerator && !first.enumerator && name.span.source) {
			check_error(checker, name.span,
				    "'%s' is in both %s and %s; write the one that you mean before it", name.name,
				    first_owner->name, (*members)->name);
		}
	}
	return first;
}

struct found find_name(struct checker *checker, struct scope *scope, struct iec_name name, unsigned wanted)
{
	struct found found = { 0 };
	const struct scope *user = scope;
	const struct members *dialect_library = &checker->dialect_libraries[scope->dialect];
	for (; scope && !is_found(found); scope = scope->parent) {
		if (scope->members == checker->library->members &&
		    is_found(found = find_in_members(dialect_library, name.name, wanted)))
			break;
		/* A structure's fields are not names within it, so `max : INT := MAX` reads a constant. */
		if (!scope->record)
			found = find_in_members(scope->members, name.name, wanted);
		else if (scope->pou)
			found = find_in_record(scope->record, name.name, wanted);
		if (!is_found(found))
			found = find_in_usings(checker, scope, name, wanted);
	}
	return used(checker, user, found);
}

struct variable *find_variable(struct checker *checker, const char *name)
{
	return find_name(checker, checker->context.scope, (struct iec_name){ name }, WANT_VARIABLE).variable;
}

struct symbol *find_symbol(struct checker *checker, const struct expression *name, unsigned wanted)
{
	if (name->kind == EXPRESSION_NAME) {
		/* Without a span, so that merely asking reports no ambiguity. */
		struct iec_name quiet = { name->name, wanted & WANT_VARIABLE ? (struct span){ 0 } : name->span };
		return find_name(checker, checker->context.scope, quiet, wanted).symbol;
	}
	struct members *members = name->kind == EXPRESSION_MEMBER ? find_namespace(checker, name->left) : NULL;
	struct symbol *symbol = members ? find_in_namespace(checker, members, name->name, wanted).symbol : NULL;
	if (symbol && !(wanted & WANT_VARIABLE))
		check_internal(checker, symbol, name->span);
	return symbol;
}

/* Vendors' tools name a list of global variables after its file, and let that name stand before them. */
struct members *find_namespace(struct checker *checker, const struct expression *name)
{
	struct symbol *symbol = find_symbol(checker, name, WANT_VARIABLE | WANT_TYPE);
	if (symbol || name->kind != EXPRESSION_NAME)
		return symbol ? symbol->members : NULL;
	struct members *list = name_map_get(&checker->file_lists, name->name);
	bool is_hidden = list && find_variable(checker, name->name);
	return is_hidden ? NULL : list;
}

void check_internal(struct checker *checker, const struct symbol *symbol, struct span span)
{
	const struct scope *scope = checker->context.scope;
	while (scope && scope->members != symbol->only_within)
		scope = scope->parent;
	if (symbol->only_within && !scope)
		check_error(checker, span, "'%s' is INTERNAL to namespace %s", symbol->name.name,
			    symbol->only_within->name);
}

void resolve_usings(struct checker *checker, struct scope *scope)
{
	if (!scope->using_names)
		return;
	checker->context.scope = scope;
	LIST_EACH(name, *scope->using_names) {
		struct symbol *symbol = find_symbol(checker, *name, WANT_TYPE);
		if (symbol && symbol->members)
			LIST_PUSH(checker->arena, scope->usings, symbol->members);
		else if (symbol)
			check_error(checker, (*name)->span, "'%s' is not a namespace", symbol->name.name);
		else
			report_unknown(checker, *name, "namespace", WANT_TYPE);
	}
}

static void offer_members(struct suggestion *suggestion, const struct members *members, unsigned wanted)
{
	if (wanted & WANT_VARIABLE)
		suggestion_offer_map(suggestion, &members->variables);
	if (wanted & WANT_ENUMERATOR)
		suggestion_offer_map(suggestion, &members->enumerators);
	if (wanted & (WANT_SYMBOL | WANT_TYPE))
		suggestion_offer_map(suggestion, &members->symbols);
}

static bool has_syntax_error(const struct record *record)
{
	while (record && !record->has_syntax_error)
		record = record->base;
	return record != NULL;
}

struct node *report_unknown_member(struct checker *checker, const struct record *record, struct iec_name name)
{
	const struct type *owner = record->type;
	if (has_syntax_error(record))
		return checker->error;
	struct suggestion suggestion = { .wanted = name.name };
	for (const struct record *each = record; each && is_worth_suggesting(checker); each = each->base)
		offer_members(&suggestion, each->scope->members, WANT_VARIABLE | WANT_SYMBOL);
	return check_error(checker, name.span, "%s has no member '%s'%s", type_name(checker, owner), name.name,
			   suggestion_text(checker, &suggestion));
}

static bool may_be_hidden(const struct checker *checker)
{
	for (const struct scope *scope = checker->context.scope; scope; scope = scope->parent)
		if (has_syntax_error(scope->record) || (scope->pou && scope->pou->syntax->has_syntax_error))
			return true;
	/* The syntax error may yet be excused. */
	return checker->totals.has_syntax_error && !checker->held;
}

static void offer_visible(struct checker *checker, struct suggestion *suggestion, unsigned wanted)
{
	const struct members *library = &checker->dialect_libraries[checker->context.scope->dialect];
	for (const struct scope *scope = checker->context.scope; scope; scope = scope->parent) {
		offer_members(suggestion, scope->members, wanted);
		for (const struct record *base = scope->record ? scope->record->base : NULL; base; base = base->base)
			offer_members(suggestion, base->scope->members, wanted);
		LIST_EACH(members, scope->usings)
			offer_members(suggestion, *members, wanted);
	}
	offer_members(suggestion, library, wanted);
	if (wanted & WANT_SYMBOL)
		standard_functions_offer(checker, suggestion);
	if (wanted & WANT_ENUMERATOR) {
		suggestion_offer(suggestion, "TRUE");
		suggestion_offer(suggestion, "FALSE");
	}
}

/* The name in full, if some namespace declares it. */
static const char *in_some_namespace(struct checker *checker, const char *name, unsigned wanted)
{
	LIST_EACH(each, checker->scopes) {
		const struct scope *scope = *each;
		if (scope->members->name && !scope->pou && !scope->record &&
		    is_found(find_in_members(scope->members, name, wanted)))
			return qualify(checker, scope, name);
	}
	return NULL;
}

struct node *report_unknown(struct checker *checker, const struct expression *name, const char *what, unsigned wanted)
{
	if (name->kind == EXPRESSION_ERROR || may_be_hidden(checker))
		return checker->error;
	struct members *owner = name->kind == EXPRESSION_MEMBER ? find_namespace(checker, name->left) : NULL;
	if (name->kind == EXPRESSION_MEMBER && !owner)
		return report_unknown(checker, name->left, "namespace", WANT_TYPE);
	if (name->kind != EXPRESSION_NAME && !owner)
		return check_error(checker, name->span, "expected the name of a %s", what);
	/* One message for each name in each scope is enough. */
	const char *key =
		arena_format(checker->arena, "%p %p %s", (void *)checker->context.scope, (void *)owner, name->name);
	if (name_map_get(&checker->unknown_names, key))
		return checker->error;
	name_map_put(&checker->unknown_names, checker->arena, key, checker->error);
	struct suggestion suggestion = { .wanted = name->name };
	if (is_worth_suggesting(checker) && owner)
		offer_members(&suggestion, owner, wanted);
	else if (is_worth_suggesting(checker) && !(suggestion.best = in_some_namespace(checker, name->name, wanted)))
		offer_visible(checker, &suggestion, wanted);
	const char *extension = dialect_of(checker)->pragmas_hold_c && !(wanted & WANT_ENUMERATOR)
					? openplc_describe_extension(name->name)
					: NULL;
	return check_error(checker, last_name(name).span, "unknown %s '%s'%s", what, name->name,
			   extension ? extension : suggestion_text(checker, &suggestion));
}

struct pou *find_program(const struct iec_unit *unit, struct iec_name name, struct report *report)
{
	const struct members *members = unit->global->members;
	const struct symbol *symbol = NULL;
	for (const char *part = name.name, *end; members; part = end + 1) {
		end = strchrnul(part, '.');
		symbol = name_map_get_bytes(&members->symbols, part, (size_t)(end - part));
		if (!*end)
			break;
		members = symbol ? symbol->members : NULL;
		symbol = NULL;
	}
	if (symbol && symbol->pou && symbol->pou->kind == POU_PROGRAM)
		return symbol->pou;
	if (!report)
		return NULL;
	struct suggestion suggestion = { .wanted = name.name };
	char text[SUGGESTION_TEXT_SIZE];
	LIST_EACH(pou, unit->pous)
		if ((*pou)->kind == POU_PROGRAM && report->errors < REPORT_MOST_SHOWN)
			suggestion_offer(&suggestion, (*pou)->name);
	if (symbol && symbol->pou)
		report_error(report, name.span, "'%s' is a %s, and a task runs only a PROGRAM", name.name,
			     pou_kind_keyword(symbol->pou->kind));
	else
		report_error(report, name.span, "the sources have no PROGRAM '%s'%s", name.name,
			     suggestion_format(&suggestion, text));
	return NULL;
}
