/* A unit that answers anything. Each exchange must end, and once the unit is lost, no message may be left. */
#include <assert.h>

#include "fuzz.h"
#include "pnozmulti/messages.h"
#include "rig.h"

enum {
	STEP_INTACT = 0x80, /* the bytes are a payload, which is taken without an exchange that the fuzzer would have to
			      guess */
	SIZE_MASK = 0x3F
};

static void drop(UNUSED void *context, UNUSED const uint8_t *bytes, UNUSED size_t size)
{
}

static void exchange(struct poll_cycle *cycle, const struct query *query, struct reader *input)
{
	struct master master = { { drop }, MS(550), MS(2), MS(30) };
	int64_t now_ns = 0;
	master_begin(&master, query, now_ns);
	for (int64_t due_ns = 0; due_ns != NEVER; due_ns = master_advance(&master, now_ns)) {
		uint8_t step = read_u8(input);
		struct reader bytes = read_part(input, step & SIZE_MASK);
		if (step & STEP_INTACT) {
			uint8_t payload[SIZE_MASK] = { 0 };
			memcpy(payload, bytes.at, bytes.left);
			poll_cycle_take(cycle, payload);
			return;
		}
		if (bytes.left)
			master_receive(&master, bytes, now_ns);
		else
			now_ns = due_ns;
		assert(now_ns <= 3 * master.step_ns);
	}
	assert(master.error || !master.form->from_unit || block_is_intact(&master.received));
	poll_cycle_take(cycle, master.error ? NULL : master.received.bytes);
}

/* Raised less cleared. */
static int count_active(const struct text *changes)
{
	int count = 0;
	for (const char *line = text_string(changes); *line; line = strchr(line, '\n') + 1)
		count += *line == '+' ? 1 : -1;
	return count;
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
	static struct rig *rig;
	if (!rig) {
		rig = rig_create(&pss4k_descriptor,
				 "clients: {c: {port: t, virtual_inputs: true, elements: {a: {id: 2}}}}");
		rig_start_host(rig);
	}
	const struct pnoz_client_settings *settings =
		((const struct pnoz_settings *)section_settings(rig->section))->clients.items;
	struct messages messages = { settings, rig->host };
	struct poll_cycle cycle;
	poll_cycle_reset(&cycle, settings, EXCHANGE_OK);
	for (struct reader input = reader_of(data, size); input.left; messages_update(&messages, &cycle)) {
		poll_cycle_begin(&cycle);
		for (struct query query; poll_cycle_next_query(&cycle, (const uint8_t[VIRTUAL_SIZE]){ 0 }, &query);)
			exchange(&cycle, &query, &input);
	}
	poll_cycle_reset(&cycle, settings, EXCHANGE_NO_ANSWER);
	messages_update(&messages, &cycle);
	assert(!count_active(&rig->diagnostics));
	text_release(&rig->diagnostics);
	return 0;
}
