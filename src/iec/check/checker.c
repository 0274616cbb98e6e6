/* The checker's passes in their order. */
#include "iec/check/checker.h"

#include "iec/check/check.h"
#include "iec/check/standard/standard.h"
#include "iec/diagram/diagram.h"

/* The lists grow while they are walked. */
static void resolve_declarations(struct checker *checker)
{
	struct iec_unit *unit = checker->unit;
	for (uint32_t i = 0; i < checker->scopes.count; i++)
		resolve_usings(checker, checker->scopes.items[i]);
	for (uint32_t i = 0; i < unit->records.count; i++)
		resolve_inheritance(checker, unit->records.items[i]);
	link_classes(checker);
	LIST_EACH(pou, unit->pous)
		if ((*pou)->syntax && (*pou)->syntax->diagram)
			diagram_declare(checker, *pou);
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
		if (pou->kind == POU_PROGRAM && !pou->is_called_by_code)
			LIST_PUSH(&unit->arena, unit->main_programs,
				  (struct iec_name){ pou->name, pou->syntax->name.span });
	}
}

/* Vendors spell the inputs of the bistables and counters out. A dialect's own blocks take both spellings too. */
static void adopt_into_library(struct checker *checker, struct pou *pou)
{
	static const char *const spellings[][2] = {
		{ "SET", "S" }, { "SET1", "S1" }, { "RESET", "R" }, { "RESET1", "R1" }, { "LOAD", "LD" }
	};
	struct name_map *variables = &pou->scope->members->variables;
	pou->is_library = true;
	for (size_t i = 0; i < COUNT_OF(spellings) && pou->record; i++) {
		struct variable *spelt_out = name_map_get(variables, spellings[i][0]),
				*brief = name_map_get(variables, spellings[i][1]);
		if (!spelt_out != !brief && (brief || pou->scope->parent->members != checker->library->members))
			name_map_put(variables, checker->arena, spellings[i][!brief], brief ? brief : spelt_out);
	}
}

/* Vendors write `.x` for the global x, and may put a library's name before what it declares. */
static void name_vendors_scopes(struct checker *checker)
{
	static const char *const libraries[] = { "Standard", "Standard64", "Tc2_Standard", "Tc2_System" };
	name_map_put(&checker->file_lists, checker->arena, ".", checker->unit->global->members);
	for (size_t i = 0; i < COUNT_OF(libraries); i++)
		name_map_put(&checker->file_lists, checker->arena, libraries[i], checker->library->members);
}

static void declare_library_file(struct checker *checker, const struct namespace_syntax *file)
{
	enum dialect_id dialect = source_file(file->source)->dialect;
	declare_namespace(checker,
			  dialect == DIALECT_IEC
				  ? checker->library
				  : scope_create(checker, checker->library, &checker->dialect_libraries[dialect]),
			  file);
}

void check_unit(struct iec_unit *unit, file_list library, file_list files, struct parse_totals totals,
		const struct iec_options *options, struct held_messages *held, struct report *report)
{
	struct checker checker = { .unit = unit,
				   .arena = &unit->arena,
				   .report = report,
				   .totals = totals,
				   .options = options,
				   .held = held };
	if (held)
		held->checker = &checker;
	unit->token_count = totals.tokens;
	checker.library = scope_create(&checker, NULL, NULL);
	unit->global = scope_create(&checker, checker.library, NULL);
	checker.context.scope = unit->global;
	name_vendors_scopes(&checker);
	types_create_elementary(&checker);
	standard_functions_register(&checker);
	LIST_EACH(file, library)
		declare_library_file(&checker, *file);
	LIST_EACH(pou, unit->pous)
		adopt_into_library(&checker, *pou);
	LIST_EACH(file, files)
		declare_namespace(&checker, unit->global, *file);
	resolve_declarations(&checker);
	for (uint32_t i = 0, declared = unit->pous.count; i < declared; i++)
		if (!unit->pous.items[i]->is_dispatcher)
			check_body(&checker, unit->pous.items[i]);
	check_configuration(&checker);
	connect_overlapping_addresses(&checker);
	for (uint32_t i = 0; i < unit->types.count; i++)
		layout_of(&checker, unit->types.items[i]);
	excuse_unused_errors(&checker);
	check_call_graph(&checker);
	classify_blocks(&checker);
	for (uint32_t i = 0; i < unit->pous.count && !report->errors; i++)
		if (!unit->pous.items[i]->is_unusable)
			check_seal(&checker, unit->pous.items[i]);
	list_main_programs(unit);
	if (held)
		held->checker = NULL;
}
