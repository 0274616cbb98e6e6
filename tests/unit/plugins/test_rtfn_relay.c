/* The real codec and state machine on a virtual clock, with a seeded relay between the two ends that makes faults. */
#include <inttypes.h>
#include <stdlib.h>

#include "rtfn_end.h"
#include "unit.h"

#define TICK_NS MS(2)
#define CYCLE_NS MS(10)
#define TIMEOUT_NS MS(60)

enum {
	IN_FLIGHT = 256,
	ARCHIVE_SIZE = 64
};

enum fault {
	FAULT_CORRUPT,
	FAULT_CUT,
	FAULT_REPEAT,
	FAULT_LOSE,
	FAULT_REORDER,
	FAULT_DELAY,
	FAULT_REFLECT,
	FAULT_REPLAY,
	FAULT_SENDER,
	FAULT_PROJECT,
	FAULT_LAYOUT,
	FAULT_CONNECTION,
	FAULT_KEY,
	FAULT_COUNT
};

struct packet {
	int64_t due_ns;
	struct end *to;
	unsigned path;
	bool is_bad; /* it must never be accepted */
	size_t size;
	uint8_t bytes[RTFN_MAX_FRAME_SIZE];
};

struct relay {
	uint64_t seed;
	enum rtfn_kind kind;
	unsigned paths, fault_percent;
	bool has_upsets; /* restarts, outages and queues */
	int failed_path; /* or -1 */
	struct rtfn_key *key, *other_key;

	struct end sender, receiver;
	int64_t now_ns, outage_until_ns, queue_ns, queue_step_ns;
	struct packet flight[IN_FLIGHT], archive[ARCHIVE_SIZE];
	size_t flight_count;

	int64_t newest_ns; /* when the newest accepted data was taken */
	bool was_up, has_failed;
	uint64_t frames, ticks, valid_ticks, failures, verdicts[RTFN_VERDICT_COUNT], lost;
};

static uint64_t mix(uint64_t value)
{
	value = (value ^ value >> 30) * 0xBF58476D1CE4E5B9;
	value = (value ^ value >> 27) * 0x94D049BB133111EB;
	return value ^ value >> 31;
}

static uint64_t draw(struct relay *relay, uint64_t bound)
{
	return mix(relay->seed += 0x9E3779B97F4A7C15) % bound;
}

/* The first word is the time, from which the others follow. The last word is invalid at some times. */
static void expected_area(int64_t taken_ns, uint8_t data[END_SIZE], uint8_t mask[END_SIZE])
{
	uint64_t hash = mix(taken_ns), words[END_WORDS] = { taken_ns, hash, hash & 2 ? ~hash : 0 };
	memcpy(data, words, sizeof(words));
	data[END_SIZE - 1] = hash & 1;
	memset(mask, 0xFF, END_SIZE);
	memset(mask + 16, hash & 2 ? 0xFF : 0, 8);
	mask[END_SIZE - 1] = 1;
}

static void post(struct relay *relay, const struct packet *packet, int64_t delay_ns)
{
	assert_true(relay->flight_count < IN_FLIGHT);
	relay->flight[relay->flight_count] = *packet;
	relay->flight[relay->flight_count++].due_ns = relay->now_ns + relay->queue_ns + delay_ns;
}

/* A frame that is right in all but one respect, is newer than the true one, and has other data. */
static void post_impostor(struct relay *relay, struct packet packet, enum fault fault)
{
	static const uint8_t ones[END_SIZE] = { 0xFF, 0xFF, 0xFF };
	struct rtfn_frame frame;
	uint8_t bytes[RTFN_MAX_FRAME_SIZE];
	assert_int_equal(rtfn_frame_decode(packet.bytes, packet.size, relay->key, &frame), RTFN_ACCEPTED);
	frame.sequence += 5;
	frame.data = frame.valid = ones;
	frame.identity.from += fault == FAULT_SENDER ? 2 : 0;
	frame.identity.project += fault == FAULT_PROJECT;
	frame.identity.layout += fault == FAULT_LAYOUT;
	if (fault == FAULT_CONNECTION && draw(relay, 2))
		frame.identity.number++;
	else if (fault == FAULT_CONNECTION)
		frame.identity.is_failsafe ^= true;
	struct rtfn_key *wrong_key = relay->key && draw(relay, 2) ? NULL : relay->other_key;
	packet.size = rtfn_frame_encode(&frame, fault == FAULT_KEY ? wrong_key : relay->key, bytes);
	memcpy(packet.bytes, bytes, packet.size);
	packet.is_bad = true;
	post(relay, &packet, 0);
}

static void post_damaged(struct relay *relay, struct packet packet, enum fault fault)
{
	struct packet whole = packet;
	for (uint64_t count = 1 + draw(relay, 6); fault == FAULT_CORRUPT && count; count--)
		packet.bytes[draw(relay, packet.size)] ^= 1 << draw(relay, 8);
	if (fault == FAULT_CUT)
		packet.size = draw(relay, packet.size + 8);
	packet.is_bad = packet.size != whole.size || memcmp(packet.bytes, whole.bytes, whole.size) != 0;
	post(relay, &packet, 0);
}

/* Returns whether the true frame goes on as well. */
static bool make_fault(struct relay *relay, struct packet packet, enum fault fault)
{
	switch (fault) {
	case FAULT_CORRUPT:
	case FAULT_CUT:
		post_damaged(relay, packet, fault);
		return false;
	case FAULT_LOSE:
		return false;
	case FAULT_REPEAT:
		post(relay, &packet, (int64_t)draw(relay, CYCLE_NS));
		return true;
	case FAULT_REORDER:
	case FAULT_DELAY:
		post(relay, &packet, CYCLE_NS + (int64_t)draw(relay, fault == FAULT_DELAY ? 3 * TIMEOUT_NS : CYCLE_NS));
		return false;
	case FAULT_REFLECT:
		packet.to = packet.to == &relay->sender ? &relay->receiver : &relay->sender;
		packet.is_bad = true;
		post(relay, &packet, 0);
		return true;
	case FAULT_REPLAY:
		packet = relay->archive[draw(relay, ARCHIVE_SIZE)];
		if (packet.to)
			post(relay, &packet, 0);
		return true;
	default:
		post_impostor(relay, packet, fault);
		return true;
	}
}

static void send_from(struct relay *relay, struct end *from, struct end *to)
{
	struct packet packet = { .to = to };
	packet.size = rtfn_connection_encode(&from->connection, relay->key, relay->now_ns, packet.bytes);
	for (; packet.path < relay->paths; packet.path++) {
		relay->frames += from == &relay->sender;
		relay->archive[draw(relay, ARCHIVE_SIZE)] = packet;
		if (relay->now_ns < relay->outage_until_ns || (int)packet.path == relay->failed_path)
			continue;
		if (draw(relay, 100) >= relay->fault_percent || make_fault(relay, packet, draw(relay, FAULT_COUNT)))
			post(relay, &packet, (int64_t)draw(relay, MS(3)));
	}
}

static int64_t taken_ns(const struct end *receiver)
{
	int64_t ns;
	memcpy(&ns, receiver->data, sizeof(ns));
	return ns;
}

static void deliver(struct relay *relay, const struct packet *packet)
{
	struct rtfn_frame frame;
	enum rtfn_verdict verdict = rtfn_frame_decode(packet->bytes, packet->size, relay->key, &frame);
	if (verdict == RTFN_ACCEPTED)
		verdict = rtfn_connection_receive(&packet->to->connection, &frame, packet->path, relay->now_ns);
	assert_false(packet->is_bad && verdict <= RTFN_SURPLUS);
	if (packet->to != &relay->receiver)
		return;
	relay->verdicts[verdict]++;
	if (verdict == RTFN_ACCEPTED) {
		assert_true(taken_ns(packet->to) > relay->newest_ns);
		relay->newest_ns = taken_ns(packet->to);
	}
}

static void deliver_due(struct relay *relay)
{
	for (size_t index = 0; index < relay->flight_count;)
		if (relay->flight[index].due_ns <= relay->now_ns) {
			deliver(relay, &relay->flight[index]);
			relay->flight[index] = relay->flight[--relay->flight_count];
		} else {
			index++;
		}
}

/* What the program sees is either nothing at all, or exactly what the sender had a short while ago. */
static void check_area(struct relay *relay)
{
	const struct end *receiver = &relay->receiver;
	uint8_t data[END_SIZE] = { 0 }, mask[END_SIZE] = { 0 };
	bool is_valid = receiver->mask[0];
	if (is_valid) {
		assert_int_equal(taken_ns(receiver), relay->newest_ns);
		assert_true(relay->now_ns - taken_ns(receiver) < TIMEOUT_NS);
		assert_true(taken_ns(receiver) >= receiver->connection.channel.started_ns);
		assert_false(relay->has_failed && relay->kind == RTFN_FS);
		expected_area(taken_ns(receiver), data, mask);
	}
	assert_true(!memcmp(receiver->data, data, END_SIZE) && !memcmp(receiver->mask, mask, END_SIZE));
	relay->failures += relay->was_up && !is_valid;
	relay->has_failed |= relay->was_up && !is_valid;
	relay->was_up = is_valid;
	relay->valid_ticks += is_valid;
	relay->ticks++;
}

static void restart(struct relay *relay, struct end *end)
{
	bool sends = end == &relay->sender;
	if (!sends) {
		relay->lost += end->connection.channel.statistics.lost;
		relay->was_up = relay->has_failed = false;
	}
	end_start(end, sends ? RTFN_SEND : RTFN_RECEIVE, relay->kind, 1 + draw(relay, INT64_MAX), relay->now_ns);
}

/* A queue that grows slowly keeps the frames coming in order and without a gap, but ever later. */
static void upset(struct relay *relay)
{
	relay->queue_ns += relay->queue_step_ns;
	if (relay->queue_ns > 2 * TIMEOUT_NS)
		relay->queue_ns = relay->queue_step_ns = 0;
	uint64_t chance = draw(relay, 1500);
	if (chance < 3)
		restart(relay, &relay->sender);
	else if (chance < 5 || (chance < 80 && relay->has_failed && relay->kind == RTFN_FS))
		restart(relay, &relay->receiver);
	else if (chance == 100)
		relay->outage_until_ns = relay->now_ns + (int64_t)draw(relay, 2 * TIMEOUT_NS);
	else if (chance == 101 && !draw(relay, 3))
		relay->queue_step_ns = US(300);
}

static void run_for(struct relay *relay, uint64_t frames)
{
	for (uint64_t goal = relay->frames + frames; relay->frames < goal; relay->now_ns += TICK_NS) {
		if (relay->has_upsets)
			upset(relay);
		end_tick(&relay->receiver, relay->now_ns);
		end_tick(&relay->sender, relay->now_ns);
		check_area(relay);
		if (relay->now_ns % CYCLE_NS == 0) {
			expected_area(relay->now_ns, relay->sender.data, relay->sender.mask);
			send_from(relay, &relay->sender, &relay->receiver);
		}
		if (relay->now_ns % CYCLE_NS == 2 * TICK_NS)
			send_from(relay, &relay->receiver, &relay->sender);
		deliver_due(relay);
		check_area(relay);
	}
}

static struct relay *relay_create(uint64_t seed, enum rtfn_kind kind, unsigned paths, bool is_keyed)
{
	struct relay *relay = memory_allocate(1, sizeof(*relay));
	relay->seed = seed;
	relay->kind = kind;
	relay->paths = paths;
	relay->failed_path = -1;
	relay->now_ns = SECONDS(1);
	relay->key = is_keyed ? rtfn_key_create("0123456789abcdef", 16, NULL) : NULL;
	relay->other_key = rtfn_key_create("0123456789abcdeg", 16, NULL);
	restart(relay, &relay->sender);
	restart(relay, &relay->receiver);
	return relay;
}

static void relay_destroy(struct relay *relay)
{
	rtfn_connection_release(&relay->sender.connection);
	rtfn_connection_release(&relay->receiver.connection);
	rtfn_key_destroy(relay->key);
	rtfn_key_destroy(relay->other_key);
	free(relay);
}

static void run_with_faults(struct relay *relay, uint64_t frames)
{
	relay->fault_percent = 25;
	relay->has_upsets = true;
	run_for(relay, frames);
	print_message("%" PRIu64 " data frames, %" PRIu64 " failures, valid %" PRIu64 " %% of the time:", relay->frames,
		      relay->failures, 100 * relay->valid_ticks / relay->ticks);
	for (int verdict = 0; verdict < RTFN_VERDICT_COUNT; verdict++) {
		print_message(" %s %" PRIu64, rtfn_verdict_name(verdict), relay->verdicts[verdict]);
		assert_true(relay->verdicts[verdict] > 10);
	}
	print_message("\n");
	assert_true(relay->lost > 10 && relay->failures > 10 && relay->valid_ticks > relay->ticks / 2);
	relay_destroy(relay);
}

TEST(no_wrong_or_stale_fs_value_is_valid_in_a_million_frames)
{
	run_with_faults(relay_create(1, RTFN_FS, 1, false), 1000000);
}

TEST(nor_with_a_key_and_two_paths)
{
	run_with_faults(relay_create(2, RTFN_FS, 2, true), 100000);
}

TEST(nor_is_an_st_value)
{
	run_with_faults(relay_create(3, RTFN_ST, 1, false), 50000);
}

TEST(after_an_outage_st_resumes_and_fs_needs_a_reset)
{
	for (enum rtfn_kind kind = RTFN_ST; kind <= RTFN_FS; kind++) {
		struct relay *relay = relay_create(4, kind, 1, false);
		relay->outage_until_ns = relay->now_ns + SECONDS(10);
		run_for(relay, 999);
		assert_int_equal(relay->receiver.connection.shown, RTFN_WAITING);
		run_for(relay, 10);
		relay->outage_until_ns = relay->now_ns + 2 * CYCLE_NS;
		run_for(relay, 10);
		assert_true(relay->was_up && !relay->failures);
		relay->outage_until_ns = relay->now_ns + TIMEOUT_NS;
		run_for(relay, 100);
		assert_int_equal(relay->failures, 1);
		assert_int_equal(relay->receiver.connection.shown, kind == RTFN_FS ? RTFN_LATCHED : RTFN_UP);
		assert_int_equal(relay->sender.connection.shown, relay->receiver.connection.shown);
		restart(relay, &relay->receiver);
		run_for(relay, 3);
		assert_true(relay->was_up);
		relay_destroy(relay);
	}
}

TEST(failing_path_leaves_no_gap_and_its_copies_are_no_errors)
{
	struct relay *relay = relay_create(5, RTFN_FS, 2, false);
	for (int round = 0; round < 30; round++) {
		relay->failed_path = round % 3 - 1;
		run_for(relay, 200);
	}
	assert_true(relay->was_up && !relay->failures);
	assert_int_equal(relay->receiver.connection.channel.statistics.lost, 0);
	for (int verdict = RTFN_CORRUPT; verdict < RTFN_VERDICT_COUNT; verdict++)
		assert_int_equal(relay->verdicts[verdict], 0);
	relay_destroy(relay);
}

TEST(held_value_is_invalid_and_turns_zero_when_its_time_is_over)
{
	struct relay *relay = relay_create(6, RTFN_ST, 1, false);
	struct end *receiver = &relay->receiver;
	run_for(relay, 10);
	receiver->settings.hold_ns = SECONDS(2);
	int64_t lost_ns = rtfn_connection_deadline(&receiver->connection);
	end_tick(receiver, lost_ns);
	end_tick(receiver, lost_ns + SECONDS(2) - 1);
	assert_true(!receiver->mask[0] && taken_ns(receiver) == relay->newest_ns);
	end_tick(receiver, lost_ns + SECONDS(2));
	assert_int_equal(taken_ns(receiver), 0);
	assert_int_equal(rtfn_connection_deadline(&receiver->connection), NEVER);
	relay_destroy(relay);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(no_wrong_or_stale_fs_value_is_valid_in_a_million_frames),
		cmocka_unit_test(nor_with_a_key_and_two_paths),
		cmocka_unit_test(nor_is_an_st_value),
		cmocka_unit_test(after_an_outage_st_resumes_and_fs_needs_a_reset),
		cmocka_unit_test(failing_path_leaves_no_gap_and_its_copies_are_no_errors),
		cmocka_unit_test(held_value_is_invalid_and_turns_zero_when_its_time_is_over),
	};
	return cmocka_run_group_tests(tests, NULL, NULL);
}
