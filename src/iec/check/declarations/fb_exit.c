/* The vendors' FB_exit. An instance's own runs first, then those of its bases, and then those of its members. */
#include "iec/check/checker.h"

struct pou *own_exit_method(const struct record *record)
{
	const struct symbol *symbol = record->pou ? name_map_get(&record->scope->members->symbols, "FB_exit") : NULL;
	return symbol && symbol->pou && !is_property(symbol) ? symbol->pou : NULL;
}

/* bInCopyCode is left out, and so FALSE. */
static struct initial *exit_code(struct checker *checker, struct span span, struct type *type)
{
	struct record *record = without_arrays(type)->record;
	struct node *instance = node_temporary(checker, span, record->type);
	struct initial *members = ARENA_NEW(checker->arena, struct initial);
	node_list calls = { 0 };
	for (const struct record *each = record; each && checker_enter(checker, span); each = each->base) {
		if (own_exit_method(each))
			LIST_PUSH(checker->arena, calls,
				  call_pou(checker, span, own_exit_method(each), instance, (argument_list){ 0 }));
		LIST_EACH(field, each->fields)
			if (*field != each->base_field && !(*field)->alias &&
			    layout_of(checker, (*field)->stored_type)->holds_exit)
				LIST_PUSH(checker->arena, members->parts,
					  (struct initial_part){ *field, 1, exit_code(checker, span, (*field)->type) });
		checker_leave(checker);
	}
	struct initial *own = initial_code(checker, instance, node_block(checker, span, calls, NULL));
	own->next = members;
	return for_each_instance(checker, type, own);
}

struct node *call_exit_methods(struct checker *checker, struct node *place)
{
	struct node *calls =
		node_initialise(checker, place, INITIALISE_OVER, exit_code(checker, place->span, place->type));
	calls->flags |= HAS_EFFECTS;
	return calls;
}

void warn_of_uncalled_method(struct checker *checker, const struct pou *pou)
{
	if (pou->kind != POU_METHOD || pou->is_library || !dialect_of(checker)->calls_fb_exit)
		return;
	if (names_equal(pou->syntax->name.name, "FB_exit"))
		check_warning(
			checker, pou->span,
			"FB_exit runs for deleted and local instances, but not at a download, reset or online change");
	else if (names_equal(pou->syntax->name.name, "FB_reinit"))
		check_warning(checker, pou->span,
			      "FB_reinit runs only where code calls it, and not at an online change");
}
