/* Telegrams, cycles and timeouts in any order. The program must get just those that were taken, once and in order. */
#include <assert.h>

#include "fuzz.h"
#include "rig.h"
#include "udp/inbox.h"

enum {
	LENGTH = 3,
	STEP_CYCLE = 0x80,
	STEP_TIMEOUT = 0x40,
	SIZE_MASK = 7
};

/* `expected` holds what was taken; `seen` counts what the program has had of it. */
static void run_cycle(struct inbox *inbox, const struct rig_area *area, const struct text *expected, uint32_t *seen)
{
	struct reader count = reader_of(area->data + LENGTH, UDP_COUNT_SIZE);
	uint32_t number = read_le32(&count);
	if (area->valid[0] && number != *seen) {
		assert(number == *seen + 1 && number * LENGTH <= expected->length);
		assert(!memcmp(area->data, text_string(expected) + *seen * LENGTH, LENGTH));
		*seen = number;
	}
	inbox_consumed(inbox);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
	static struct rig *rig;
	if (!rig) {
		rig = rig_create(&pss4k_descriptor,
				 "connections: {a: {local: 9, receive: {length: 3, fifo: true, fifo_size: 5}}}");
		rig_start_host(rig);
	}
	const struct udp_connection_settings *connection =
		((const struct udp_settings *)section_settings(rig->section))->connections.items;
	struct inbox inbox;
	struct text expected = { 0 };
	uint32_t seen = 0;
	inbox_init(&inbox, connection->receive, rig->host);
	inbox_expire(&inbox);
	for (struct reader input = reader_of(data, size); input.left;) {
		uint8_t step = read_u8(&input);
		struct reader telegram = read_part(&input, step & SIZE_MASK);
		enum inbox_result result = inbox_put(&inbox, telegram, PSS4K_FOREVER);
		if (result == INBOX_TAKEN || result == INBOX_NEARLY_FULL)
			text_append_bytes(&expected, telegram.at, LENGTH);
		if (step & STEP_TIMEOUT)
			inbox_expire(&inbox);
		if (step & STEP_CYCLE)
			run_cycle(&inbox, rig->areas, &expected, &seen);
	}
	while (inbox.unread)
		run_cycle(&inbox, rig->areas, &expected, &seen);
	assert(seen * LENGTH == expected.length);
	text_release(&expected);
	inbox_release(&inbox);
	return 0;
}
