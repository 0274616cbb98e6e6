/* A stream in any pieces, with cycles and lost connections between. The program must get each whole telegram once. */
#include <assert.h>

#include "common/telegram/line.h"
#include "fuzz.h"
#include "rig.h"
#include "tcp/settings.h"

enum {
	LENGTH = 4,
	TERMINATOR = '\n',
	STEP_CYCLE = 0x80,
	STEP_END = 0x40,
	STEP_ORDERLY = 0x20,
	SIZE_MASK = 0x1F
};

struct trial {
	struct line *line;
	const struct rig_area *area;
	uint32_t area_number;
	uint64_t count;
	struct text begun, expected, seen; /* the last two have a terminator after each telegram */
};

static bool refuse_bytes(UNUSED void *context, UNUSED const uint8_t *bytes, UNUSED size_t size)
{
	return false;
}

static void expect(struct trial *trial, struct reader bytes)
{
	while (bytes.left) {
		uint8_t byte = read_u8(&bytes);
		text_append_bytes(&trial->begun, &byte, 1);
		if (byte == TERMINATOR && trial->begun.length <= LENGTH + 1)
			text_append_bytes(&trial->expected, trial->begun.bytes, trial->begun.length);
		if (byte == TERMINATOR)
			text_cut(&trial->begun, 0);
	}
}

/* Returns whether it has had a new telegram. */
static bool run_cycle(struct trial *trial)
{
	const uint8_t *data = trial->area->data;
	uint64_t count = counter_get(data + OFFSET_OF(INPUT_COUNT));
	bool is_new = count != trial->count;
	if (is_new) {
		assert(count == ++trial->count && trial->area->valid[OFFSET_OF(INPUT_BYTES)]);
		text_append_bytes(&trial->seen, data + OFFSET_OF(INPUT_BYTES),
				  counter_get(data + OFFSET_OF(INPUT_LENGTH)));
		text_append_char(&trial->seen, TERMINATOR);
	}
	line_notify(trial->line, trial->area_number);
	return is_new;
}

static void take_step(struct trial *trial, uint8_t step, struct reader bytes)
{
	expect(trial, bytes);
	for (line_take(trial->line, &bytes, true); bytes.left; line_take(trial->line, &bytes, true))
		run_cycle(trial);
	if (step & STEP_END) {
		if (step & STEP_ORDERLY)
			line_end_telegram(trial->line);
		line_end_connection(trial->line, true);
		line_set_state(trial->line, LINE_LOST);
		text_cut(&trial->begun, 0);
	}
	line_set_state(trial->line, LINE_OPEN);
	if (step & STEP_CYCLE)
		run_cycle(trial);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
	static const struct line_transport transport = { refuse_bytes };
	static struct rig *rig;
	if (!rig) {
		rig = rig_create(&pss4k_descriptor,
				 "connections: {a: {listen: 9, receive: {length: 4, terminator: 10, fifo_size: 2}}}");
		rig_start_host(rig);
	}
	const struct line_settings *settings =
		((const struct tcp_section_settings *)section_settings(rig->section))->connections.items;
	struct trial trial = { line_create(settings, rig->host, &transport, NULL), &rig->areas[settings->receive->area],
			       settings->receive->area };
	line_set_state(trial.line, LINE_OPEN);
	for (struct reader input = reader_of(data, size); input.left;) {
		uint8_t step = read_u8(&input);
		take_step(&trial, step, read_part(&input, step & SIZE_MASK));
	}
	while (run_cycle(&trial))
		continue;
	assert(trial.seen.length == trial.expected.length &&
	       !memcmp(text_string(&trial.seen), text_string(&trial.expected), trial.seen.length));
	line_destroy(trial.line);
	text_release(&trial.begun);
	text_release(&trial.expected);
	text_release(&trial.seen);
	return 0;
}
