/* The checker's passes in their order, its messages and its limits. */
#include "iec/check/checker.h"

#include <string.h>

#include "iec/check/check.h"
#include "iec/check/standard.h"
#include "iec/limits.h"

struct node *check_error(struct checker *checker, struct span span, const char *format, ...)
{
	va_list arguments;
	va_start(arguments, format);
	if (!checker->has_given_up)
		report_add(checker->report, SEVERITY_ERROR, span, format, arguments);
	va_end(arguments);
	return checker->error;
}

void check_warning(struct checker *checker, struct span span, const char *format, ...)
{
	va_list arguments;
	va_start(arguments, format);
	if (!checker->has_given_up)
		report_add(checker->report, SEVERITY_WARNING, span, format, arguments);
	va_end(arguments);
}

void report_duplicate(struct checker *checker, struct iec_name name, struct span first)
{
	check_error(checker, name.span, "'%s' is declared twice", name.name);
	if (first.source && !checker->has_given_up)
		report_note(checker->report, first, "the other declaration is here");
}

const char *suggestion_text(struct checker *checker, const struct suggestion *suggestion)
{
	return suggestion_format(suggestion, arena_allocate(checker->arena, SUGGESTION_TEXT_SIZE, 1));
}

bool is_worth_suggesting(const struct checker *checker)
{
	return checker->report->errors < REPORT_MOST_SHOWN && !checker->has_given_up;
}

void checker_give_up(struct checker *checker, struct span span, const char *what, int limit)
{
	check_error(checker, span, "%s passes the limit of %d", what, limit);
	checker->has_given_up = true;
}

bool checker_enter(struct checker *checker, struct span span)
{
	if (checker->depth == MAX_CHECK_DEPTH)
		checker_give_up(checker, span, "the chain of operations and declarations that wait for each other",
				MAX_CHECK_DEPTH);
	if (checker->arena->total > MAX_WORKING_MEMORY)
		checker_give_up(checker, span, "the compiler's memory in MiB", MAX_WORKING_MEMORY >> 20);
	checker->depth += !checker->has_given_up;
	return !checker->has_given_up;
}

void checker_leave(struct checker *checker)
{
	checker->depth--;
}

/* The lists grow while they are walked. */
static void resolve_declarations(struct checker *checker)
{
	struct iec_unit *unit = checker->unit;
	for (uint32_t i = 0; i < checker->scopes.count; i++)
		resolve_usings(checker, checker->scopes.items[i]);
	for (uint32_t i = 0; i < unit->records.count; i++)
		resolve_inheritance(checker, unit->records.items[i]);
	link_classes(checker);
	for (uint32_t i = 0; i < checker->type_symbols.count; i++)
		symbol_type(checker, checker->type_symbols.items[i]);
	for (uint32_t i = 0; i < checker->variables.count; i++)
		variable_type(checker, checker->variables.items[i]);
	for (uint32_t i = 0; i < unit->records.count; i++)
		layout_of(checker, unit->records.items[i]->type);
	for (uint32_t i = 0; i < unit->pous.count; i++)
		resolve_signature(checker, unit->pous.items[i]);
	for (uint32_t i = 0; i < unit->records.count; i++)
		check_methods(checker, unit->records.items[i]);
	for (uint32_t i = 0; i < checker->type_symbols.count; i++)
		symbol_initial(checker, checker->type_symbols.items[i]);
	for (uint32_t i = 0; i < checker->variables.count; i++)
		variable_initial(checker, checker->variables.items[i]);
	for (uint32_t i = 0; i < checker->variables.count; i++)
		check_diagnostic(checker, checker->variables.items[i]);
}

static void list_main_programs(struct iec_unit *unit)
{
	LIST_EACH(each, unit->pous) {
		const struct pou *pou = *each;
		if (pou->kind == POU_PROGRAM && !pou->is_subordinate)
			LIST_PUSH(&unit->arena, unit->main_programs,
				  (struct iec_name){ pou->name, pou->syntax->name.span });
	}
}

/* Vendors spell the inputs of the bistables and counters out. */
static void adopt_into_library(struct checker *checker, struct pou *pou)
{
	static const char *const spellings[][2] = {
		{ "SET", "S" }, { "SET1", "S1" }, { "RESET", "R" }, { "RESET1", "R1" }, { "LOAD", "LD" }
	};
	struct name_map *variables = &pou->scope->members->variables;
	pou->is_library = true;
	for (size_t i = 0; i < COUNT_OF(spellings) && pou->record; i++)
		if (name_map_get(variables, spellings[i][1]))
			name_map_put(variables, checker->arena, spellings[i][0],
				     name_map_get(variables, spellings[i][1]));
}

/* Vendors write `.x` for the global x, and may put a library's name before what it declares. */
static void name_vendors_scopes(struct checker *checker)
{
	static const char *const libraries[] = { "Standard", "Standard64", "Tc2_Standard", "Tc2_System" };
	name_map_put(&checker->file_lists, checker->arena, ".", checker->unit->global->members);
	for (size_t i = 0; i < COUNT_OF(libraries); i++)
		name_map_put(&checker->file_lists, checker->arena, libraries[i], checker->library->members);
}

void check_unit(struct iec_unit *unit, file_list library, file_list files, struct parse_totals totals,
		struct report *report)
{
	struct checker checker = { .unit = unit, .arena = &unit->arena, .report = report, .totals = totals };
	unit->token_count = totals.tokens;
	checker.library = scope_create(&checker, NULL, NULL);
	unit->global = scope_create(&checker, checker.library, NULL);
	checker.context.scope = unit->global;
	name_vendors_scopes(&checker);
	types_create_elementary(&checker);
	standard_functions_register(&checker);
	LIST_EACH(file, library)
		declare_namespace(&checker, checker.library, *file);
	LIST_EACH(pou, unit->pous)
		adopt_into_library(&checker, *pou);
	LIST_EACH(file, files)
		declare_namespace(&checker, unit->global, *file);
	resolve_declarations(&checker);
	for (uint32_t i = 0, declared = unit->pous.count; i < declared; i++)
		if (!unit->pous.items[i]->is_dispatcher)
			check_body(&checker, unit->pous.items[i]);
	check_configuration(&checker);
	for (uint32_t i = 0; i < unit->types.count; i++)
		layout_of(&checker, unit->types.items[i]);
	check_call_graph(&checker);
	classify_blocks(&checker);
	for (uint32_t i = 0; i < unit->pous.count && !report->errors; i++)
		check_seal(&checker, unit->pous.items[i]);
	list_main_programs(unit);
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
