/* Several clients on one line that delays, drops, echoes, repeats and garbles replies, on a virtual clock. */
#include <stdlib.h>
#include <sys/param.h>

#include "base/clock.h"
#include "common/loop_events.h"
#include "fake_connection.h"
#include "unit.h"

#define TIMEOUT_NS MS(50)
#define CHARACTER_NS US(100)

enum {
	MOST_CHUNKS = 64,
	EXCHANGES = 100000
};

/* They ask the same units for equally many registers, so that only the order tells their replies apart. */
static const struct reader_row {
	const char *name;
	int unit;
	const char *keys;
	uint32_t first, count;
} rows[] = {
	{ "a", 1, "receive: {start: 4x00000, length: 2}", 0, 2 },
	{ "b", 1, "receive: {start: 4x00100, length: 2}, retries: 2", 100, 2 },
	{ "c", 1, "receive: {start: 4x00200, length: 6}, telegram_length: 2, retries: 1", 200, 6 },
	{ "d", 2, "receive: {start: 4x00300, length: 2}, send: {start: 4x00900}, combined: false", 300, 2 },
	{ "e", 2, "receive: {start: 4x00400, length: 2}, pause: 3ms", 400, 2 },
	{ "f", 3, "receive: {start: 4x00000, length: 2}, retries: 1", 0, 2 },
	{ "g", 3, "receive: {start: 4x00500, length: 2}", 500, 2 },
};

struct chunk {
	int64_t arrival_ns;
	size_t length;
	uint8_t bytes[64];
};

struct line {
	struct fake_connection fake;
	struct rig *rig;
	unsigned seed;
	bool has_adapter_echo, has_wrong_unit;
	struct chunk chunks[MOST_CHUNKS]; /* in the order of their arrival */
	unsigned chunk_count, served, checksum_misses;
	unsigned publications[COUNT_OF(rows)], good[COUNT_OF(rows)];
	uint8_t values[COUNT_OF(rows)][12]; /* as last checked */
};

static int64_t random_below(struct line *line, int64_t limit)
{
	return rand_r(&line->seed) % limit;
}

static uint16_t register_of(unsigned unit, uint32_t address)
{
	return (uint16_t)(10000 * unit + address);
}

static void schedule(struct line *line, const uint8_t *bytes, size_t length, int64_t arrival_ns)
{
	assert_true(line->chunk_count < MOST_CHUNKS && length <= sizeof(line->chunks->bytes));
	struct chunk *chunk = &line->chunks[line->chunk_count++];
	for (; chunk > line->chunks && chunk[-1].arrival_ns > arrival_ns; chunk--)
		chunk[0] = chunk[-1];
	*chunk = (struct chunk){ arrival_ns, length };
	memcpy(chunk->bytes, bytes, length);
}

static void add_noise(struct line *line, int64_t arrival_ns)
{
	uint8_t noise[4];
	for (size_t i = 0; i < sizeof(noise); i++)
		noise[i] = (uint8_t)random_below(line, 256);
	schedule(line, noise, 1 + (size_t)random_below(line, sizeof(noise)), arrival_ns);
}

static void encode_reply(const struct line *line, const struct frame *frame, uint8_t exception, struct writer *bytes)
{
	uint8_t buffer[MODBUS_MAX_PDU_LENGTH];
	struct writer pdu = writer_of(buffer, sizeof(buffer));
	struct request request;
	assert_int_equal(request_decode(frame->pdu, false, &request), 0);
	if (exception) {
		exception_encode((uint8_t)request.function->code, exception, &pdu);
	} else {
		struct writer data = writer_of(reply_encode(&request, &pdu), 2 * (size_t)request.read.count);
		for (uint32_t i = 0; i < request.read.count; i++)
			write_be16(&data, register_of(frame->unit, request.read.start + i));
	}
	struct frame reply = { 7, line->has_wrong_unit ? 9 : frame->unit, reader_of(buffer, pdu.length) };
	frame_encode(line->fake.channel.reader.framing, &reply, bytes);
}

/* Modbus TCP has no checksum, so there nothing is garbled. */
static void spoil(struct line *line, struct writer *reply)
{
	int64_t kind = line->fake.channel.reader.framing == FRAMING_MBAP ? 0 : random_below(line, 20);
	size_t place = (size_t)random_below(line, (int64_t)reply->length);
	if (kind == 1)
		reply->bytes[place] ^= (uint8_t)(1 + random_below(line, 255));
	else if (kind == 2)
		reply->length = place;
}

static void serve(struct line *line, const struct frame *request, int64_t now_ns)
{
	uint8_t buffer[64];
	struct writer reply = writer_of(buffer, sizeof(buffer));
	const struct reply_reader *reader = &line->fake.channel.reader;
	bool is_mbap = reader->framing == FRAMING_MBAP;
	/* Unit 3 is dead, or very slow, for ten seconds of every thirty. */
	bool is_ailing = request->unit == 3 && now_ns / SECONDS(10) % 3 == 0;
	int64_t latest_ns = 2 * TIMEOUT_NS - US(10), kind = random_below(line, 20);
	int64_t delay_ns = kind < 3 || is_ailing ? random_below(line, latest_ns) : random_below(line, MS(5));
	if (line->has_adapter_echo)
		schedule(line, reader->sent, reader->sent_length, now_ns + 1);
	if (!is_mbap && !random_below(line, 10))
		add_noise(line, now_ns + 1 + random_below(line, delay_ns + 1));
	if (kind == 3 || (is_ailing && kind > 5))
		return;
	if (kind == 0) { /* a gateway gives up, and then hands the reply on all the same */
		encode_reply(line, request, MODBUS_EXCEPTION_GATEWAY_TARGET, &reply);
		schedule(line, buffer, reply.length, now_ns + 1 + delay_ns / 2);
		reply.length = 0;
	}
	encode_reply(line, request, kind == 4 ? MODBUS_EXCEPTION_SLAVE_OR_SERVER_BUSY : 0, &reply);
	spoil(line, &reply);
	size_t first_part = (size_t)random_below(line, MAX((int64_t)reply.length, 1));
	/* On a line, another unit's late reply may come between the two parts; in a TCP stream it cannot. */
	schedule(line, buffer, first_part, now_ns + 3 + (is_mbap ? delay_ns : MAX(delay_ns / 2, delay_ns - MS(2))));
	schedule(line, buffer + first_part, reply.length - first_part, now_ns + 3 + delay_ns);
	if (kind == 6)
		schedule(line, buffer, reply.length, now_ns + 4 + delay_ns);
	if (kind == 7 && !is_mbap)
		add_noise(line, now_ns + 4 + delay_ns);
}

static bool is_any_register(uint16_t value)
{
	for (size_t i = 0; i < COUNT_OF(rows); i++)
		if ((uint16_t)(value - register_of((unsigned)rows[i].unit, rows[i].first)) < rows[i].count)
			return true;
	return false;
}

/* Noise within a frame passes the CRC once in 65,536 times, which is about once in three million exchanges here. */
static void check_value(struct line *line, const struct reader_row *row, struct reader data)
{
	bool is_noise = false;
	for (uint32_t each = 0; each < row->count; each++) {
		uint16_t value = read_be16(&data), expected = register_of((unsigned)row->unit, row->first + each);
		if (is_any_register(value))
			assert_int_equal(value, expected);
		is_noise |= value != expected;
	}
	line->checksum_misses += is_noise;
	assert_in_range(line->checksum_misses, 0, 2);
}

static void check_inputs(struct line *line)
{
	for (size_t i = 0; i < COUNT_OF(rows); i++) {
		const struct client_settings *client = line->fake.channel.members[i].poller.settings;
		const struct rig_area *area = &line->rig->areas[client->polls[0].receive.area];
		bool is_renewed = !memcmp(line->values[i], area->data, 2 * (size_t)rows[i].count);
		if (area->publications == line->publications[i] || !area->valid[0])
			continue;
		line->publications[i] = area->publications;
		line->good[i]++;
		memcpy(line->values[i], area->data, 2 * (size_t)rows[i].count);
		if (!is_renewed)
			check_value(line, &rows[i], reader_of(area->data, 2 * (size_t)rows[i].count));
	}
}

/* The loop now and then stands still just before its timer is handled, and so finds bytes waiting afterwards. */
static int64_t step(struct line *line, int64_t now_ns)
{
	int64_t next_ns = channel_advance(&line->fake.channel, now_ns);
	assert_true(next_ns > now_ns && next_ns != NEVER);
	for (; line->served < line->fake.sent; line->served++)
		serve(line, &line->fake.frames[line->served % FAKE_CONNECTION_HISTORY], now_ns);
	check_inputs(line);
	if (!line->chunk_count || line->chunks[0].arrival_ns > next_ns)
		return next_ns + (random_below(line, 500) ? 0 : 5 * TIMEOUT_NS);
	now_ns = MAX(now_ns, line->chunks[0].arrival_ns);
	while (line->chunk_count && line->chunks[0].arrival_ns <= now_ns) {
		channel_received(&line->fake.channel, reader_of(line->chunks[0].bytes, line->chunks[0].length), now_ns);
		memmove(line->chunks, line->chunks + 1, --line->chunk_count * sizeof(*line->chunks));
	}
	return now_ns;
}

static void run(struct line *line, const char *wire)
{
	struct text yaml = { 0 };
	text_append(&yaml, "clients:\n");
	for (size_t i = 0; i < COUNT_OF(rows); i++)
		text_printf(&yaml, "  %s: {%s, unit: %d, cycle: 20ms, timeout: 50ms, %s}\n", rows[i].name, wire,
			    rows[i].unit, rows[i].keys);
	line->rig = rig_create(&pss4k_descriptor, yaml.bytes);
	text_release(&yaml);
	rig_start_host(line->rig);
	fake_connection_init(&line->fake, line->rig);
	line->fake.connection.character_ns = strstr(wire, "serial") ? CHARACTER_NS : 0;
	line->fake.connection.gap_ns = 4 * CHARACTER_NS;
	for (int64_t now_ns = 0; line->served < EXCHANGES;) {
		now_ns = step(line, now_ns);
		text_cut(&line->rig->diagnostics, 0);
	}
	for (size_t i = 0; i < COUNT_OF(rows); i++)
		assert_in_range(line->good[i], EXCHANGES / 50, 2 * EXCHANGES);
	channel_release(&line->fake.channel);
	rig_destroy(line->rig);
}

TEST(no_input_is_ever_valid_with_another_requests_value)
{
	static const struct {
		const char *wire;
		bool has_adapter_echo, has_wrong_unit;
	} cases[] = {
		{ "serial: {port: /dev/ttyS0}" },
		{ "serial: {port: /dev/ttyS0}", true },
		{ "serial: {port: /dev/ttyS0, framing: ascii}", true },
		{ "remote: converter, framing: rtu" },
		{ "serial: {port: /dev/ttyS0}, tolerate: unit", false, true },
		{ "remote: gateway, tolerate: transaction" },
	};
	const char *seeds = getenv("PSS4K_SEEDS");
	char *rest = NULL;
	unsigned long first = seeds ? strtoul(seeds, &rest, 10) : 1;
	unsigned long last = rest && *rest == '-' ? strtoul(rest + 1, NULL, 10) : first;
	for (unsigned long seed = first; seed <= last; seed++)
		for (size_t i = 0; i < COUNT_OF(cases); i++) {
			static struct line line;
			line = (struct line){ .seed = (unsigned)(seed * COUNT_OF(cases) + i),
					      cases[i].has_adapter_echo,
					      cases[i].has_wrong_unit };
			print_message("seed %lu: %s\n", seed, cases[i].wire);
			run(&line, cases[i].wire);
		}
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(no_input_is_ever_valid_with_another_requests_value),
	};
	return cmocka_run_group_tests(tests, NULL, NULL);
}
