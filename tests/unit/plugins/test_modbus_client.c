/* What a Modbus client asks, when it asks, and what it publishes. */
#include "modbus_clients.h"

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
		{ "86 0c", 1, 1, POLLER_CONNECTED, 0x0C },
		{ "86 80", 1, 1, POLLER_CONNECTED, 0x0F },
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
		fake_connection_deliver(&fake,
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

TEST(requests_follow_from_the_mappings)
{
	static const struct {
		const char *keys;
		struct address_use uses[6];
		const char *requests;
	} cases[] = {
		{ "", { { IN "40002", 0, 32 }, { IN "4x00000", 0, 16 }, { IN "40005", 0, 16 } }, "3:0+3 3:4+1" },
		{ "max_gap: 1",
		  { { IN "40001", 0, 16 }, { IN "40003", 0, 16 }, { IN "40006", 0, 16 } },
		  "3:0+3 3:5+1" },
		{ "max_gap: 9",
		  { { OUT "40001", 0, 16 }, { OUT "40003", 0, 32 }, { OUT "00008", 7, 1 } },
		  "5:7+1 6:0+1 16:2+2" },
		{ "",
		  { { IN "00004", 3, 1 }, { IN "00005", 4, 1 }, { IN "10001", 0, 9 }, { IN "3x16#10", 0, 64 } },
		  "1:3+2 2:0+9 4:16+4" },
		{ "",
		  { { IN "40001.3", 11, 1 }, { IN "40001.9", 1, 1 }, { IN "40001", 0, 32 }, { IN "40003", 8, 16 } },
		  "3:0+4" },
		{ "", { { IN "40001", 0, 124 * 16 }, { IN "40125", 0, 32 } }, "3:0+124 3:124+2" },
		{ "", { { IN "40001", 0, 300 * 16 } }, "3:0+124 3:124+124 3:248+52" },
		{ "telegram_length: 3", { { IN "40001", 0, 32 }, { IN "40003", 0, 32 } }, "3:0+2 3:2+2" },
		{ "", { { IN "465536", 0, 16 }, { OUT "465536", 0, 16 } }, "6:65535+1 3:65535+1" },
	};
	for (size_t i = 0; i < COUNT_OF(cases); i++) {
		char yaml[100];
		snprintf(yaml, sizeof(yaml), "clients: {a: {remote: plc, %s}}", cases[i].keys);
		begin_mapped(yaml, cases[i].uses);
		assert_string_equal(answer_all(SECONDS(1)), cases[i].requests);
		finish();
	}
}

static const struct address_use three_ranges[] = {
	{ IN "40001", 0, 16 }, { IN "40101", 0, 16 }, { IN "40201", 0, 16 }, { 0 }
};

TEST(an_exception_leaves_the_other_ranges_valid_and_an_outage_is_one_message)
{
	begin_mapped("clients: {a: {remote: plc, unit: 1}}", three_ranges);
	channel_advance(&fake.channel, 0);
	reply_properly(0, 0);
	reply(1, hex("83 02"), 0);
	reply_properly(2, 0);
	assert_hex(rig_area(rig, "Client.a.Receive")->valid, 6, "ffff 0000 ffff");
	assert_status("a", POLLER_CONNECTED, 2);
	assert_contains(rig->diagnostics.bytes, "(error 0x02) on reading 4x00100 (40101)");
	text_cut(&rig->diagnostics, 0);
	for (int64_t now_ns = 0; now_ns < SECONDS(20);)
		now_ns = channel_advance(&fake.channel, now_ns);
	assert_hex(rig_area(rig, "Client.a.Receive")->valid, 6, "0000 0000 0000");
	assert_string_equal(rig->diagnostics.bytes,
			    "-exchange-failed Client.a\n"
			    "+exchange-failed Client.a: unit 1 at plc:502: no reply in time (error 0xFF)\n");
	finish();
}

TEST(ranges_have_cycles_of_their_own)
{
	begin_mapped("clients: {a: {remote: plc, ranges: [{start: 40100, length: 5, cycle: 1s}]}}", three_ranges);
	assert_string_equal(answer_all(0), "3:0+1 3:200+1 3:100+1");
	for (int64_t now_ns = MS(100); now_ns < SECONDS(1); now_ns += MS(100))
		assert_string_equal(answer_all(now_ns), "3:0+1 3:200+1");
	assert_string_equal(answer_all(SECONDS(1)), "3:0+1 3:200+1 3:100+1");
	assert_int_equal(rig_area(rig, "Client.a.Receive every 1s")->until_ns, MS(3100));
	finish();
}

TEST(inputs_expire_unless_the_loop_renews_them)
{
	begin("receive: {start: 4x00000}, timeout: 200ms, retries: 5", NULL);
	reply_properly(0, 0);
	const struct rig_area *area = rig_area(rig, "Client.a.Receive");
	assert_int_equal(area->until_ns, MS(400));
	int64_t now_ns = 0;
	while (now_ns < SECONDS(1)) {
		now_ns = channel_advance(&fake.channel, now_ns);
		assert_in_range(area->until_ns, now_ns + 1, now_ns + MS(300));
	}
	channel_advance(&fake.channel, area->until_ns);
	assert_int_equal(area->valid[0], 0);
	finish();
}

TEST(on_change_writes_what_has_changed_and_all_after_a_reconnection)
{
	begin_mapped("clients: {a: {remote: plc, on_change: true, refresh: 1m}}",
		     (const struct address_use[]){
			     { OUT "40001", 0, 16 }, { OUT "40002", 0, 32 }, { OUT "40004", 0, 16 }, { 0 } });
	assert_string_equal(answer_all(0), ""); /* the task has not run yet */
	make_valid("Client.a.Send", 8);
	assert_string_equal(answer_all(MS(5)), "16:0+4");
	assert_string_equal(answer_all(SECONDS(1)), "");
	rig_area(rig, "Client.a.Send")->data[5] = 1;
	assert_string_equal(answer_all(SECONDS(2)), "16:1+2");
	rig_area(rig, "Client.a.Send")->data[0] = rig_area(rig, "Client.a.Send")->data[7] = 1;
	assert_string_equal(answer_all(SECONDS(3)), "6:0+1 6:3+1");
	channel_closed(&fake.channel, CLIENT_ERROR_TIMEOUT, "closed", SECONDS(3));
	assert_string_equal(answer_all(SECONDS(4)), "16:0+4");
	assert_string_equal(answer_all(SECONDS(60)), "");
	assert_string_equal(answer_all(SECONDS(61)), "16:0+4");
	finish();
}

TEST(a_mapped_disable_is_awaited_and_keeps_its_state_while_invalid)
{
	begin_mapped("clients: {a: {remote: plc, send: {start: 4x00000}}}",
		     (const struct address_use[]){ { "Client.a.Disable", 0, 1 }, { 0 } });
	struct rig_area *signal = rig_area(rig, "Client.a.Disable");
	assert_string_equal(answer_all(0), "");
	signal->data[0] = signal->valid[0] = 1;
	assert_string_equal(answer_all(SECONDS(1)), "");
	signal->data[0] = signal->valid[0] = 0;
	assert_string_equal(answer_all(SECONDS(2)), "");
	assert_status("a", POLLER_DISABLED, 0);
	signal->valid[0] = 1;
	assert_string_equal(answer_all(SECONDS(3)), "6:0+1");
	finish();
}

TEST(a_unit_gets_one_request_at_a_time_after_its_delay_and_pause)
{
	begin("receive: {start: 4x00000}, connect_delay: 1500ms, cycle: 1h",
	      "unit: 1, receive: {start: 4x00100}, pause: 40ms");
	assert_int_equal(channel_advance(&fake.channel, 0), MS(1500));
	channel_advance(&fake.channel, MS(1500));
	channel_advance(&fake.channel, MS(2000));
	reply_properly(0, MS(2000));
	assert_int_equal(channel_advance(&fake.channel, MS(2039)), MS(2040));
	assert_int_equal(fake.sent, 1);
	channel_advance(&fake.channel, MS(2040));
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
		cmocka_unit_test(requests_follow_from_the_mappings),
		cmocka_unit_test(an_exception_leaves_the_other_ranges_valid_and_an_outage_is_one_message),
		cmocka_unit_test(ranges_have_cycles_of_their_own),
		cmocka_unit_test(inputs_expire_unless_the_loop_renews_them),
		cmocka_unit_test(on_change_writes_what_has_changed_and_all_after_a_reconnection),
		cmocka_unit_test(a_mapped_disable_is_awaited_and_keeps_its_state_while_invalid),
		cmocka_unit_test(a_unit_gets_one_request_at_a_time_after_its_delay_and_pause),
	};
	return cmocka_run_group_tests(tests, NULL, NULL);
}
