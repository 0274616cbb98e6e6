/* Whatever has come before, an intact raw telegram after a pause must reach the program. */
#include "fuzz.h"
#include "station_steps.h"

static const char *const projects[] = {
	"lines: {l: {port: t, receive: {length: 5, fifo_size: 2}}}",
	"lines: {l: {port: t, receive: {length: 5, terminator: [13, 13, 10], fifo: false}, send: {cycle: 1s}}}",
	"lines: {l: {port: t, receive: {length: 2, prefix: [2, 2, 1, 2], terminator: 3, fifo_size: 3}}}",
	"lines: {l: {port: t, receive: {length: 2, min_length: 2, prefix: 126, terminator: [126, 126], fifo_size: 3}}}",
	"lines: {l: {port: t, receive: {length: 2044, prefix: [1, 2, 3, 4, 5, 6, 7, 8], fifo_size: 1}}}",
};

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
	static struct rig *rigs[COUNT_OF(projects)];
	struct reader input = reader_of(data, size);
	struct fake_station fake;
	station_steps_begin(&fake, &input, projects, rigs, COUNT_OF(projects));
	while (input.left)
		station_step(&fake, &input);
	station_steps_settle(&fake);
	const struct line_receive_settings *receive = fake.station->settings->receive;
	uint64_t count = fake_get(&fake, INPUT_COUNT);
	fake_receive(&fake, reader_of(receive->prefix.bytes, receive->prefix.length));
	fake_receive(&fake, reader_of("ok", 2));
	fake_receive(&fake, reader_of(receive->terminator.bytes, receive->terminator.length));
	station_steps_settle(&fake);
	assert(fake_get(&fake, INPUT_COUNT) == count + 1 && fake_get(&fake, INPUT_LENGTH) == 2);
	assert(!fake_get(&fake, INPUT_ERROR) && !memcmp(fake.input->data + OFFSET_OF(INPUT_BYTES), "ok", 2));
	fake_station_release(&fake);
	return 0;
}
