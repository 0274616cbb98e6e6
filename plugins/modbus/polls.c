#include "modbus/polls.h"

#include <sys/param.h>

#include "base/arena.h"
#include "base/bits.h"
#include "base/clock.h"
#include "base/rounding.h"
#include "modbus/notation.h"

/* One direction of one poll, while it is laid out. */
struct draft {
	LIST_OF(struct piece) pieces;
	LIST_OF(struct pss4k_address) rows;
	uint32_t size;
	uint32_t telegram_start; /* of the last piece's telegram */
};

struct planner {
	struct client_settings *client;
	struct pss4k_layout *layout;
	bool writes;
	const char *name; /* "Client.NAME.Send" */
	struct arena arena;
	struct draft *drafts; /* beside the client's polls */
};

const struct function *client_function(const struct client_settings *client, enum table table, bool writes,
				       uint32_t count)
{
	if (writes && count == 1 && client->single_writes && (!client->send || client->send->length == 1))
		return function_for(FORM_WRITE_SINGLE, table, false);
	return function_for(writes ? FORM_WRITE : FORM_READ, table, client->long_frames);
}

static uint32_t shorten(const struct client_settings *client, uint32_t most)
{
	return client->telegram_length ? MIN((uint32_t)client->telegram_length, most) : most;
}

static uint32_t telegram_limit(const struct planner *planner, enum table table)
{
	const struct function *function = client_function(planner->client, table, planner->writes, TABLE_SIZE);
	return shorten(planner->client, planner->writes ? function->max_write : function->max_read);
}

/* Coils of a derived client keep their place in a byte, as they have it while the whole table is offered. */
static void add_row(struct planner *planner, struct draft *draft, enum table table, uint32_t first)
{
	struct pss4k_address row = notation_row(planner->layout, planner->name, table, first, 0);
	row.bit_offset = (uint32_t)round_up(draft->size, 2) * 8;
	if (row.element_bits == 1 && client_is_derived(planner->client))
		row.bit_offset += first % 8;
	LIST_PUSH(&planner->arena, draft->rows, row);
}

/* Extends the last row to the end of the range, and returns where the range lies. */
static uint32_t extend_row(struct draft *draft, struct range range)
{
	struct pss4k_address *row = &draft->rows.items[draft->rows.count - 1];
	row->count = range.start + range.count - row->first;
	draft->size = (uint32_t)bytes_for_bits(row->bit_offset + row->count * row->element_bits);
	return row->bit_offset + (range.start - row->first) * row->element_bits;
}

/* Only a value that no telegram holds is divided, into parts of `step` elements. */
static void add_value(struct planner *planner, struct draft *draft, enum table table, struct range value, bool touches,
		      uint32_t step)
{
	uint32_t limit = telegram_limit(planner, table);
	if (!touches)
		add_row(planner, draft, table, value.start);
	for (struct range rest = value; rest.count; touches = false) {
		struct range part = { rest.start, rest.count <= limit ? rest.count : step };
		bool joins = touches && part.start + part.count - draft->telegram_start <= limit;
		if (!joins)
			draft->telegram_start = part.start;
		LIST_PUSH(&planner->arena, draft->pieces,
			  (struct piece){ table, part, extend_row(draft, part), joins });
		rest = (struct range){ rest.start + part.count, rest.count - part.count };
	}
}

static uint32_t poll_of(struct client_settings *client, enum table table, struct range value)
{
	for (size_t i = 0; i < client->ranges.count; i++) {
		struct cycle_range *range = ((struct cycle_range **)client->ranges.items)[i];
		if (range->first.table == table && value.start - range->first.number < range->length) {
			range->is_used = true;
			return range->poll;
		}
	}
	return 0;
}

/* Mapped values that overlap count as one. */
static struct range take_value(const struct pss4k_run **run, const struct pss4k_run *end)
{
	struct range value = { (*run)->first, (*run)->count };
	for (++*run; *run < end && (*run)->first < value.start + value.count; ++*run)
		value.count = MAX(value.count, (*run)->first + (*run)->count - value.start);
	return value;
}

static void derive_table(struct planner *planner, enum table table)
{
	struct pss4k_layout *layout = planner->layout;
	struct pss4k_address whole = notation_row(layout, planner->name, table, 0, TABLE_SIZE);
	const struct pss4k_run *run;
	uint32_t count;
	if (!layout->find_mapped(layout, &whole, &run, &count)) {
		add_row(planner, &planner->drafts[0], table, 0);
		extend_row(&planner->drafts[0], (struct range){ 0, TABLE_SIZE });
		return;
	}
	/* The elements of a long array, of up to four registers each, stay whole. */
	uint32_t limit = telegram_limit(planner, table), step = limit < 4 ? (limit == 3 ? 2 : limit) : limit / 4 * 4;
	uint32_t gap = planner->writes ? 0 : (uint32_t)planner->client->max_gap, last_end = 0;
	const struct draft *last = NULL;
	for (const struct pss4k_run *end = count ? run + count : run; run != end;) {
		struct range value = take_value(&run, end);
		struct draft *draft = &planner->drafts[poll_of(planner->client, table, value)];
		add_value(planner, draft, table, value, draft == last && value.start - last_end <= gap, step);
		last = draft;
		last_end = value.start + value.count;
	}
}

static void finish_draft(const struct planner *planner, struct draft *draft, struct poll *poll)
{
	struct pss4k_layout *layout = planner->layout;
	char cycle[DURATION_TEXT_SIZE];
	struct pss4k_area area = { planner->name, planner->writes ? PSS4K_OUTPUT : PSS4K_INPUT, draft->size,
				   .cycle_ns = poll->cycle_ns,
				   .holds_invalid = !planner->writes && planner->client->keep_last };
	if (poll != planner->client->polls)
		area.name = layout->format(layout, "%s every %s", area.name, duration_format(poll->cycle_ns, cycle));
	struct poll_area *result = planner->writes ? &poll->send : &poll->receive;
	uint32_t bytes = draft->pieces.count * (uint32_t)sizeof(struct piece);
	*result =
		(struct poll_area){ layout->add_area(layout, &area), draft->size,
				    bytes ? memcpy(layout->allocate(layout, bytes), draft->pieces.items, bytes) : NULL,
				    draft->pieces.count };
	LIST_EACH(row, draft->rows) {
		row->area = result->area;
		layout->add_address(layout, row);
	}
}

static void describe_direction(struct client_settings *client, struct pss4k_layout *layout, bool writes)
{
	const struct transfer *given = writes ? client->send : client->receive;
	struct planner planner = { client, layout, writes,
				   layout->format(layout, "%s.%s", client->location, writes ? "Send" : "Receive") };
	planner.drafts = ARENA_ARRAY(&planner.arena, struct draft, client->poll_count);
	if (given)
		add_value(&planner, &planner.drafts[0], given->first.table,
			  (struct range){ given->first.number, (uint32_t)given->length }, false,
			  telegram_limit(&planner, given->first.table));
	for (enum table table = 0; table < TABLE_COUNT && client_is_derived(client); table++)
		if (!writes || function_for(FORM_WRITE, table, false))
			derive_table(&planner, table);
	for (uint32_t i = 0; i < client->poll_count; i++)
		if (planner.drafts[i].size)
			finish_draft(&planner, &planner.drafts[i], &client->polls[i]);
	arena_release(&planner.arena);
}

/* One for each different cycle; the first has the client's own. */
static void list_polls(struct client_settings *client, struct pss4k_layout *layout)
{
	client->polls = layout->allocate(layout, (uint32_t)((client->ranges.count + 1) * sizeof(struct poll)));
	client->polls[client->poll_count++].cycle_ns = client->cycle_ns;
	for (size_t i = 0; i < client->ranges.count; i++) {
		struct cycle_range *range = ((struct cycle_range **)client->ranges.items)[i];
		while (range->poll < client->poll_count && client->polls[range->poll].cycle_ns != range->cycle_ns)
			range->poll++;
		if (range->poll == client->poll_count)
			client->polls[client->poll_count++].cycle_ns = range->cycle_ns;
	}
}

static const struct function *combined_function(const struct client_settings *client)
{
	const struct transfer *send = client->send, *receive = client->receive;
	if (!client->combined || !send || !receive || send->first.table != receive->first.table)
		return NULL;
	const struct function *function = function_for(FORM_WRITE_AND_READ, send->first.table, client->long_frames);
	bool fits = function && send->length <= shorten(client, function->max_write) &&
		    receive->length <= shorten(client, function->max_read);
	return fits ? function : NULL;
}

void polls_describe(struct client_settings *client, struct pss4k_layout *layout)
{
	list_polls(client, layout);
	describe_direction(client, layout, true);
	describe_direction(client, layout, false);
	client->polls[0].combined = combined_function(client);
	uint32_t kept = 0;
	for (uint32_t i = 0; i < client->poll_count; i++)
		if (client->polls[i].send.count || client->polls[i].receive.count)
			client->polls[kept++] = client->polls[i];
	client->poll_count = kept;
}
