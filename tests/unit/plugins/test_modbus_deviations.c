/* Modbus clients with devices and serial lines that bend the protocol. */
#include "modbus_clients.h"

TEST(retries_hide_a_gateways_exception_and_a_lost_connection_on_tcp)
{
	begin("receive: {start: 4x00000}, retries: 3", NULL);
	reply(0, hex("83 0b"), 0);
	reply(1, hex("83 06"), 0);
	channel_closed(&fake.channel, CLIENT_ERROR_TIMEOUT, "closed", 0);
	assert_string_equal(answer_all(0), "3:0+1");
	assert_status("a", POLLER_CONNECTED, 0);
	assert_int_equal(rig->diagnostics.length, 0);
	finish();
}

TEST(deviating_replies_are_refused_with_the_remedy_or_tolerated)
{
	static const char *const cases[][3] = {
		{ "unit", "0001 0000 0005 00 03 02 1234", "'tolerate: unit'" },
		{ "transaction", "0000 0000 0005 01 03 02 1234", "'tolerate: transaction'" },
		{ "trailing_bytes", "0001 0000 0007 01 03 02 1234 abcd", "trailing_bytes" },
		{ "trailing_bytes", "abcd 0001 0000 0005 01 03 02 1234 abcd", "trailing_bytes" },
		{ "length", "0001 0000 0006 01 03 02 1234", "length" },
		{ "length", "0001 0000 0003 01 03 02 1234", "length" },
	};
	for (size_t i = 0; i < 2 * COUNT_OF(cases); i++) {
		char keys[100];
		snprintf(keys, sizeof(keys), "receive: {start: 4x00000}, cycle: 1h, tolerate: [%s]",
			 i % 2 ? cases[i / 2][0] : "");
		begin(keys, NULL);
		channel_received(&fake.channel, hex(cases[i / 2][1]), 0);
		channel_advance(&fake.channel, SECONDS(1));
		if (i % 2)
			assert_hex(rig_area(rig, "Client.a.Receive")->data, 2, "1234");
		else
			assert_contains(text_string(&rig->diagnostics), cases[i / 2][2]);
		finish();
	}
}

TEST(a_server_may_answer_one_request_for_each_connection)
{
	begin_mapped("clients: {a: &a {remote: plc, unit: 1, cycle: 1ms, receive: {start: 4x00000}},"
		     " b: {<<: *a, unit: 2}, c: {<<: *a, unit: 3}}",
		     (const struct address_use[]){ { 0 } });
	unsigned answers[4] = { 0 };
	for (int64_t now_ns = 0; now_ns < SECONDS(3); now_ns += MS(100)) {
		unsigned first = fake.sent;
		channel_advance(&fake.channel, now_ns);
		answers[sent(first)->unit]++;
		reply_properly(first, now_ns + MS(2));
		channel_advance(&fake.channel, now_ns + MS(20));
		channel_advance(&fake.channel, now_ns + MS(40));
		channel_closed(&fake.channel, CLIENT_ERROR_TIMEOUT, "closed", now_ns + MS(40));
	}
	for (unsigned unit = 1; unit <= 3; unit++)
		assert_int_equal(answers[unit], 10);
	assert_int_equal(rig->diagnostics.length, 0);
	finish();
}

TEST(a_unit_that_only_ever_gets_the_connection_closed_fails)
{
	begin("receive: {start: 4x00000}, cycle: 10ms", "receive: {start: 4x00000}, cycle: 10ms");
	unsigned seen = 0;
	for (int64_t now_ns = 0; now_ns < MS(300); now_ns += MS(1)) {
		for (channel_advance(&fake.channel, now_ns); seen < fake.sent; seen++)
			if (sent(seen)->unit == 2)
				reply_properly(seen, now_ns);
		if (now_ns % MS(50) == MS(45))
			channel_closed(&fake.channel, CLIENT_ERROR_TIMEOUT, "closed", now_ns);
	}
	assert_status("a", POLLER_NOT_CONNECTED, 0xFF);
	assert_status("b", POLLER_CONNECTED, 0);
	finish();
}

TEST(regular_closings_cause_no_writes_on_change_but_an_irregular_one_does)
{
	begin_mapped("clients: {a: {remote: plc, on_change: true, cycle: 1m}}",
		     (const struct address_use[]){ { OUT "40001", 0, 16 }, { IN "30001", 0, 16 }, { 0 } });
	make_valid("Client.a.Send", 2);
	for (int minute = 0; minute < 8; minute++) {
		assert_string_equal(answer_all(SECONDS(60) * minute),
				    minute < 3 || minute == 7 ? "6:0+1 4:0+1" : "4:0+1");
		channel_closed(&fake.channel, CLIENT_ERROR_TIMEOUT, "closed",
			       SECONDS(60) * minute + SECONDS(minute == 6 ? 10 : 30));
	}
	finish();
}

TEST(a_makers_own_exception_is_named_and_leaves_the_other_ranges_valid)
{
	begin_mapped("clients: {a: {remote: plc}}",
		     (const struct address_use[]){ { OUT "40002", 0, 16 }, { IN "30001", 0, 16 }, { 0 } });
	make_valid("Client.a.Send", 2);
	channel_advance(&fake.channel, 0);
	reply(0, hex("86 21"), 0);
	reply_properly(1, 0);
	assert_int_equal(rig_area(rig, "Client.a.Receive")->valid[0], 0xFF);
	assert_contains(rig->diagnostics.bytes, "own exception 0x21 (error 0x0F) on writing 4x00001");
	finish();
}

TEST(a_wrong_confirmation_is_refused_with_the_remedy_or_tolerated)
{
	static const char *const cases[][2] = { { "mbap", "10 00" },
						{ "mbap", "10 0007 0002 04 0000 0000" },
						{ "rtu", "10 0007 0001" },
						{ "ascii", "10 0000 0002" } };
	for (size_t i = 0; i < 2 * COUNT_OF(cases); i++) {
		char keys[100];
		snprintf(keys, sizeof(keys),
			 "send: {start: 4x00007, length: 2}, cycle: 1h, framing: %s, tolerate: [%s]", cases[i / 2][0],
			 i % 2 ? "confirmation" : "");
		begin(keys, NULL);
		reply(0, hex(cases[i / 2][1]), 0);
		channel_advance(&fake.channel, SECONDS(1));
		if (i % 2)
			assert_status("a", POLLER_CONNECTED, 0);
		else
			assert_contains(text_string(&rig->diagnostics), "'tolerate: confirmation'");
		finish();
	}
}

TEST(an_illegal_function_comes_with_its_remedy)
{
	begin("send: {start: 4x00000}, receive: {start: 4x00009}", NULL);
	reply(0, hex("97 01"), 0);
	assert_contains(rig->diagnostics.bytes, "lacks function 23: set 'combined: false'");
	finish();
}

TEST(only_the_right_reply_frees_a_line_early)
{
	static const char *const answers[] = { "ff", "01 03 02 1234 0000", "01 06 0000 0000 89ca",
					       "02 03 02 0007 bd86" };
	for (size_t i = 0; i < COUNT_OF(answers); i++) {
		begin("framing: rtu, receive: {start: 4x00000}, cycle: 1h", "framing: rtu, receive: {start: 4x00000}");
		channel_received(&fake.channel, hex(answers[i]), MS(1));
		for (int64_t now_ns = MS(1); now_ns <= SECONDS(2);)
			now_ns = channel_advance(&fake.channel, now_ns);
		assert_int_equal(fake.sent, 1);
		channel_advance(&fake.channel, MS(2001));
		assert_int_equal(fake.sent, 2);
		finish();
	}
}

TEST(a_dead_unit_barely_delays_the_others_on_a_line)
{
	begin("framing: rtu, receive: {start: 4x00000}", "framing: rtu, receive: {start: 4x00000}");
	unsigned answered = 0, seen = 0;
	for (int64_t now_ns = 0; now_ns < SECONDS(200); now_ns += MS(1)) {
		channel_advance(&fake.channel, now_ns);
		for (; seen < fake.sent; seen++)
			if (sent(seen)->unit == 2 || now_ns > SECONDS(180)) {
				reply_properly(seen, now_ns);
				answered += sent(seen)->unit == 2;
			} else {
				channel_received(&fake.channel, hex("00"),
						 now_ns); /* from the driver as it switches off */
			}
	}
	assert_in_range(answered, 1820, 2000);
	assert_status("a", POLLER_CONNECTED, 0);
	finish();
}

TEST(an_evident_echo_is_reported_and_confirms_no_write)
{
	begin("framing: rtu, receive: {start: 4x00000}", "framing: rtu, send: {start: 4x00000}");
	fake_connection_deliver(&fake, sent(0), 0);
	reply_properly(0, 0);
	assert_status("a", POLLER_CONNECTED, 0);
	assert_contains(rig->diagnostics.bytes, "+line-echo");
	fake_connection_deliver(&fake, sent(1), 0);
	channel_advance(&fake.channel, SECONDS(1));
	assert_status("b", POLLER_NOT_CONNECTED, 0xFF);
	finish();
}

TEST(a_broadcast_awaits_no_reply_but_leaves_the_units_time)
{
	begin_mapped("clients: {a: {remote: plc, framing: rtu, unit: 0, send: {start: 4x00000}, cycle: 1s},\n"
		     "  b: {remote: plc, framing: rtu, receive: {start: 4x00000}, cycle: 1s}}",
		     NULL);
	assert_int_equal(channel_advance(&fake.channel, 0), MS(100));
	assert_status("a", POLLER_CONNECTED, 0);
	assert_int_equal(fake.sent, 1);
	assert_int_equal(sent(0)->unit, 0);
	assert_string_equal(answer_all(MS(100)), "3:0+1");
	finish();
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(retries_hide_a_gateways_exception_and_a_lost_connection_on_tcp),
		cmocka_unit_test(deviating_replies_are_refused_with_the_remedy_or_tolerated),
		cmocka_unit_test(a_server_may_answer_one_request_for_each_connection),
		cmocka_unit_test(a_unit_that_only_ever_gets_the_connection_closed_fails),
		cmocka_unit_test(regular_closings_cause_no_writes_on_change_but_an_irregular_one_does),
		cmocka_unit_test(a_makers_own_exception_is_named_and_leaves_the_other_ranges_valid),
		cmocka_unit_test(a_wrong_confirmation_is_refused_with_the_remedy_or_tolerated),
		cmocka_unit_test(an_illegal_function_comes_with_its_remedy),
		cmocka_unit_test(only_the_right_reply_frees_a_line_early),
		cmocka_unit_test(a_dead_unit_barely_delays_the_others_on_a_line),
		cmocka_unit_test(an_evident_echo_is_reported_and_confirms_no_write),
		cmocka_unit_test(a_broadcast_awaits_no_reply_but_leaves_the_units_time),
	};
	return cmocka_run_group_tests(tests, NULL, NULL);
}
