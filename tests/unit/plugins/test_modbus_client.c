#include "base/clock.h"
#include "fake_connection.h"
#include "hex.h"

static struct rig *rig;
static struct fake_connection fake;

/* Both arguments are keys of a client; the second client may be NULL. */
static void begin(const char *a, const char *b)
{
	struct text yaml = { 0 };
	text_printf(&yaml, "clients:\n  a: {remote: plc, unit: 1, %s}\n", a);
	if (b)
		text_printf(&yaml, "  b: {remote: plc, unit: 2, %s}\n", b);
	rig = rig_create(&pss4k_descriptor, yaml.bytes);
	text_release(&yaml);
	rig_start_host(rig);
	fake_connection_init(&fake, rig);
	channel_advance(&fake.channel, 0);
}

static void finish(void)
{
	channel_release(&fake.channel);
	rig_destroy(rig);
}

static const struct frame *sent(unsigned number)
{
	return &fake.frames[number % FAKE_CONNECTION_HISTORY];
}

static int64_t reply(unsigned number, struct reader pdu, int64_t now_ns)
{
	channel_received(&fake.channel, &(struct frame){ sent(number)->transaction, sent(number)->unit, pdu }, now_ns);
	return channel_advance(&fake.channel, now_ns);
}

/* Each byte that is read has the request's number as its value. */
static void reply_properly(unsigned number, int64_t now_ns)
{
	uint8_t buffer[LONG_PDU_LENGTH];
	struct writer pdu = writer_of(buffer, sizeof(buffer));
	struct request request;
	assert_int_equal(request_decode(sent(number)->pdu, true, &request), 0);
	uint8_t *data = reply_encode(&request, &pdu);
	if (data)
		memset(data, (int)number, table_bytes(request.function->table, request.read.count));
	reply(number, reader_of(buffer, pdu.length), now_ns);
}

#define assert_status(name, state, error)                                               \
	do {                                                                            \
		const uint8_t *status_ = rig_area(rig, "Client." name ".Status")->data; \
		assert_int_equal(status_[STATUS_STATE_OFFSET], state);                  \
		assert_int_equal(status_[STATUS_ERROR_OFFSET], error);                  \
	} while (0)

TEST(the_function_follows_from_table_and_length)
{
	static const char *const cases[][2] = {
		{ "receive: {start: 0x00000, length: 2000}", "01" },
		{ "receive: {start: 1x00000, length: 2001}", "02 02" },
		{ "receive: {start: 3x00000}", "04" },
		{ "receive: {start: 4x00000, length: 126}", "03 03" },
		{ "receive: {start: 4x00000, length: 30}, telegram_length: 10", "03 03 03" },
		{ "send: {start: 0x00000}", "05" },
		{ "send: {start: 0x00000, length: 2}", "0f" },
		{ "send: {start: 4x00000}", "06" },
		{ "send: {start: 4x00000}, single_writes: false", "10" },
		{ "send: {start: 4x00000, length: 124}", "10 10" },
		{ "send: {start: 4x00000, length: 121}, receive: {start: 4x00000, length: 125}", "17" },
		{ "send: {start: 4x00000, length: 122}, receive: {start: 4x00000}", "10 03" },
		{ "send: {start: 4x00000}, receive: {start: 4x00000}, combined: false", "06 03" },
		{ "send: {start: 0x00000}, receive: {start: 0x00000}", "05 01" },
		{ "receive: {start: 3x00000, length: 551}, long_frames: true", "67 67" },
		{ "send: {start: 4x00000, length: 550}, receive: {start: 4x00000, length: 550}, long_frames: true",
		  "6a" },
	};
	for (size_t i = 0; i < COUNT_OF(cases); i++) {
		uint8_t codes[8];
		begin(cases[i][0], NULL);
		for (unsigned number = 0; number < fake.sent; number++) {
			assert_int_equal(fake.sent, number + 1);
			codes[number] = sent(number)->pdu.at[0];
			reply_properly(number, 0);
		}
		assert_hex(codes, fake.sent, cases[i][1]);
		assert_status("a", POLLER_CONNECTED, 0);
		finish();
	}
}

TEST(a_pipeline_publishes_once_all_replies_are_in_whatever_their_order)
{
	begin("receive: {start: 4x00000, length: 2000}, pipelined: true", NULL);
	assert_int_equal(fake.sent, 16);
	const struct rig_area *area = rig_area(rig, "Client.a.Receive");
	for (unsigned number = 16; number--;) {
		assert_int_equal(area->publications, 0);
		reply_properly(number, 0);
	}
	for (unsigned byte = 0; byte < 4000; byte++)
		assert_int_equal(area->data[byte], byte / 250);
	finish();
}

TEST(the_telegrams_of_an_exchange_carry_one_cycles_outputs)
{
	begin("send: {start: 4x00000, length: 124}", NULL);
	memset(rig_area(rig, "Client.a.Send")->data, 0x55, 248);
	reply_properly(0, 0);
	assert_hex(sent(1)->pdu.at, sent(1)->pdu.left, "10 007b 0001 02 0000");
	finish();
}

TEST(each_wrong_reply_has_its_error_code)
{
	static const struct {
		const char *pdu;
		uint16_t transaction;
		uint8_t unit, state, error;
	} cases[] = {
		{ "86 02", 1, 1, POLLER_CONNECTED, 0x02 },
		{ "86 0b", 1, 1, POLLER_NOT_CONNECTED, 0x0B },
		{ "86 02 00", 1, 1, POLLER_NOT_CONNECTED, 0x10 },
		{ "06 0007 0000", 99, 1, POLLER_NOT_CONNECTED, 0x11 },
		{ "03 02 0000", 1, 1, POLLER_NOT_CONNECTED, 0x12 },
		{ "86 00", 1, 1, POLLER_NOT_CONNECTED, 0x12 },
		{ "06 0007 0000", 1, 9, POLLER_NOT_CONNECTED, 0x13 },
		{ "06 0007 0001", 1, 1, POLLER_NOT_CONNECTED, 0x14 },
	};
	for (size_t i = 0; i < COUNT_OF(cases); i++) {
		begin("send: {start: 4x00007}", NULL);
		channel_received(&fake.channel,
				 &(struct frame){ cases[i].transaction, cases[i].unit, hex(cases[i].pdu) }, 0);
		assert_status("a", cases[i].state, cases[i].error);
		finish();
	}
}

TEST(a_silent_server_is_tried_ever_less_often_with_one_diagnostic)
{
	begin("receive: {start: 4x00000}, cycle: 10ms, timeout: 50ms, backoff: 500ms", NULL);
	reply_properly(0, 0);
	int64_t now_ns = MS(10);
	static const int64_t waits_ms[] = { 100, 200, 400, 500, 500 };
	for (size_t i = 0; i < COUNT_OF(waits_ms); i++) {
		assert_int_equal(channel_advance(&fake.channel, now_ns), now_ns + MS(50));
		int64_t next_ns = channel_advance(&fake.channel, now_ns + MS(50));
		assert_int_equal(next_ns, now_ns + MS(50 + waits_ms[i]));
		now_ns = next_ns;
	}
	assert_status("a", POLLER_NOT_CONNECTED, 0xFF);
	assert_int_equal(rig_area(rig, "Client.a.Receive")->valid[0], 0);
	assert_int_equal(fake.close_count, 5);
	channel_advance(&fake.channel, now_ns);
	reply_properly(fake.sent - 1, now_ns);
	assert_int_equal(rig_area(rig, "Client.a.Receive")->valid[0], 0xFF);
	assert_string_equal(rig->diagnostics.bytes,
			    "+exchange-failed Client.a: unit 1 at plc:502: no reply in time (error 0xFF)\n"
			    "-exchange-failed Client.a\n");
	finish();
}

TEST(the_diagnostic_changes_when_a_lost_server_comes_back_refusing)
{
	begin("receive: {start: 4x00000}", NULL);
	channel_closed(&fake.channel, CLIENT_ERROR_TIMEOUT, "closed", 0);
	channel_advance(&fake.channel, SECONDS(1));
	reply(1, hex("83 02"), SECONDS(1));
	assert_contains(
		rig->diagnostics.bytes,
		"-exchange-failed Client.a\n+exchange-failed Client.a: unit 1 at plc:502: Illegal data address");
	finish();
}

TEST(a_dead_unit_holds_a_gateway_for_one_turn_only)
{
	begin("receive: {start: 4x00000}, timeout: 1s", "receive: {start: 4x00000}, cycle: 20ms");
	unsigned answered = 0, seen = 0;
	for (int64_t now_ns = 0; now_ns < SECONDS(5); now_ns += MS(1)) {
		channel_advance(&fake.channel, now_ns);
		for (; seen < fake.sent; seen++)
			if (sent(seen)->unit == 2) {
				reply_properly(seen, now_ns);
				answered++;
			}
	}
	assert_int_equal(answered, 250);
	assert_int_equal(fake.open_count, 1);
	assert_status("a", POLLER_NOT_CONNECTED, 0xFF);
	assert_status("b", POLLER_CONNECTED, 0);
	finish();
}

TEST(a_retry_hides_a_lost_datagram_and_ignores_its_late_reply)
{
	begin("transport: udp, retries: 1, timeout: 50ms, receive: {start: 4x00000}", NULL);
	channel_advance(&fake.channel, MS(50));
	assert_int_equal(fake.sent, 2);
	reply(0, hex("03 02 dead"), MS(51));
	reply(1, hex("03 02 0042"), MS(52));
	assert_hex(rig_area(rig, "Client.a.Receive")->data, 2, "0042");
	assert_int_equal(rig->diagnostics.length, 0);
	finish();
}

TEST(a_connection_closed_between_exchanges_is_no_fault)
{
	begin("receive: {start: 4x00000}", NULL);
	reply_properly(0, 0);
	channel_closed(&fake.channel, CLIENT_ERROR_TIMEOUT, "closed", MS(1));
	channel_advance(&fake.channel, MS(100));
	assert_int_equal(fake.open_count, 2);
	assert_status("a", POLLER_CONNECTED, 0);
	channel_closed(&fake.channel, CLIENT_ERROR_TIMEOUT, "closed", MS(101));
	assert_status("a", POLLER_NOT_CONNECTED, 0xFF);
	finish();
}

TEST(the_disable_signal_acts_on_its_edges)
{
	begin("receive: {start: 4x00000}", NULL);
	reply_properly(0, 0);
	rig_area(rig, "Client.a.Disable")->data[0] = 1;
	channel_advance(&fake.channel, MS(100));
	assert_status("a", POLLER_DISABLED, 0);
	assert_int_equal(rig_area(rig, "Client.a.Receive")->valid[0], 0);
	assert_int_equal(fake.sent, 1);
	poller_enable(&fake.channel.members[0].poller, true, MS(150));
	channel_advance(&fake.channel, MS(150));
	assert_int_equal(fake.sent, 2);
	finish();
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(the_function_follows_from_table_and_length),
		cmocka_unit_test(a_pipeline_publishes_once_all_replies_are_in_whatever_their_order),
		cmocka_unit_test(the_telegrams_of_an_exchange_carry_one_cycles_outputs),
		cmocka_unit_test(each_wrong_reply_has_its_error_code),
		cmocka_unit_test(a_silent_server_is_tried_ever_less_often_with_one_diagnostic),
		cmocka_unit_test(the_diagnostic_changes_when_a_lost_server_comes_back_refusing),
		cmocka_unit_test(a_dead_unit_holds_a_gateway_for_one_turn_only),
		cmocka_unit_test(a_retry_hides_a_lost_datagram_and_ignores_its_late_reply),
		cmocka_unit_test(a_connection_closed_between_exchanges_is_no_fault),
		cmocka_unit_test(the_disable_signal_acts_on_its_edges),
	};
	return cmocka_run_group_tests(tests, NULL, NULL);
}
