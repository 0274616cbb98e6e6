/*
 * Fixed addresses that overlap. Each stays a variable of its own, which can be mapped, set and forced. Before and
 * after a statement that names one, whatever has changed in it or in those that share its bytes goes to the others.
 */
#include <stdlib.h>
#include <sys/param.h>

#include "iec/check/statements/body.h"

enum {
	MOST_OVERLAPS = 100000
};

struct extent {
	struct variable *variable;
	int64_t start, end; /* bytes; each area has a range of its own */
	int bit;            /* -1 unless it is a BOOL */
};

/* A run of extents that overlap, directly or not. */
struct group {
	const struct extent *first, *end;
	struct variable *image;
};

void allow_overlap(struct checker *checker, struct variable *address, struct span span)
{
	if (address->exchange || !dialect_at(span)->addresses_overlap)
		return;
	address->exchange = node_block(checker, span, (node_list){ 0 }, NULL);
	LIST_PUSH(checker->arena, checker->overlapping, address);
}

void note_address_use(struct checker *checker, const struct variable *address)
{
	if (!address->exchange || !checker->body || !checker->context.pou || checker->context.is_declaration)
		return;
	LIST_PUSH(checker->arena, checker->body->code, address->exchange);
	LIST_PUSH(checker->arena, checker->body->exchanges, address->exchange);
}

/* False for an address of more levels than a byte and a bit. */
static bool find_extent(struct checker *checker, struct variable *variable, struct extent *extent)
{
	const char *address = variable->path;
	char *rest;
	enum ir_kind kind = size_letter_kind(address[2]);
	int64_t number = strtoll(address + 3, &rest, 10),
		bit = kind == IR_BOOL && *rest ? strtoll(rest + 1, &rest, 10) : -1;
	bool counts_bytes = source_file(variable->exchange->span.source)->dialect_options & DIALECT_BYTE_ADDRESSES;
	int64_t start = ((int64_t)address[1] << 40) + number * (counts_bytes ? 1 : ir_kinds[kind].size) + bit / 8;
	*extent = (struct extent){ variable, start, start + layout_of(checker, variable->type)->size, (int)(bit % 8) };
	return !*rest && (kind == IR_BOOL) == (bit >= 0) && (bit < 0 || variable->type->form == FORM_SCALAR);
}

static int compare_extents(const void *one, const void *other)
{
	const struct extent *first = one, *second = other;
	if (first->start != second->start)
		return first->start < second->start ? -1 : 1;
	return first->variable->id < second->variable->id ? -1 : 1;
}

static struct node *pointer_into(struct checker *checker, struct span span, struct variable *variable, int64_t offset)
{
	return node_operation(checker, span, IR_OFFSET, checker->pointer_type,
			      reference_to(checker, span, node_variable(checker, span, variable), STYLE_POINTER),
			      node_integer(checker, span, IR_LINT, offset));
}

/* One call for each extent that shares bytes with `own`, itself included. */
static void add_calls(struct checker *checker, node_list *calls, const char *function, const struct group *group,
		      const struct extent *own)
{
	struct span span = own->variable->name.span;
	for (const struct extent *other = group->first; other < group->end && other->start < own->end; other++) {
		int64_t start = MAX(own->start, other->start), end = MIN(own->end, other->end);
		if (start >= end)
			continue;
		struct node *values[] = { pointer_into(checker, span, other->variable, start - other->start),
					  pointer_into(checker, span, group->image, 2 * (start - group->first->start)),
					  node_integer(checker, span, IR_DINT, end - start),
					  node_integer(checker, span, IR_DINT, other->bit) };
		LIST_PUSH(checker->arena, *calls, call_library(checker, span, function, values, COUNT_OF(values)));
	}
}

static void connect_group(struct checker *checker, struct group *group, int64_t size, uint32_t *overlaps)
{
	struct variable *first = group->first->variable;
	group->image = variable_create(
		checker, (struct iec_name){ arena_format(checker->arena, "%s$overlap", first->path), first->name.span },
		STORAGE_STATIC,
		type_array(checker, elementary(checker, IR_WORD), 0, (uint32_t)MIN(size, IR_MAX_MEMORY_SIZE),
			   first->name.span));
	for (const struct extent *own = group->first; own < group->end && !checker->is_aborted; own++) {
		struct iec_name name = own->variable->name;
		struct pou *pou = pou_create(checker, POU_FUNCTION, name);
		node_list calls = { 0 };
		checker->context = (struct context){ scope_create(checker, checker->library, NULL), pou };
		checker->context.scope->dialect = source_file(own->variable->exchange->span.source)->dialect;
		add_calls(checker, &calls, "__COLLECT", group, own);
		if ((*overlaps += calls.count) > MOST_OVERLAPS)
			checker_abort(checker, name.span, "the number of pairs of overlapping addresses",
				      MOST_OVERLAPS);
		add_calls(checker, &calls, "__DISTRIBUTE", group, own);
		pou->body = node_block(checker, name.span, calls, NULL);
		pou->is_library = true;
		struct node *call = node_create(checker, NODE_CALL, name.span, checker->void_type, NULL, NULL);
		call->pou = pou;
		LIST_PUSH(checker->arena, own->variable->exchange->list, call);
	}
}

void connect_overlapping_addresses(struct checker *checker)
{
	struct extent *extents = ARENA_ARRAY(checker->arena, struct extent, checker->overlapping.count + 1),
		      *end = extents;
	uint32_t overlaps = 0;
	LIST_EACH(variable, checker->overlapping)
		end += find_extent(checker, *variable, end);
	qsort(extents, (size_t)(end - extents), sizeof(*extents), compare_extents);
	for (struct group group = { extents, extents }; group.first < end; group.first = group.end) {
		int64_t reach = group.first->end;
		bool has_bytes = false;
		for (; group.end < end && group.end->start < reach; group.end++) {
			reach = MAX(reach, group.end->end);
			has_bytes |= group.end->bit < 0;
		}
		if (has_bytes && group.end - group.first > 1)
			connect_group(checker, &group, reach - group.first->start, &overlaps);
	}
}
