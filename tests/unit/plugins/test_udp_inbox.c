#include "hex.h"
#include "rig.h"
#include "udp/inbox.h"

static struct rig *rig;
static struct inbox inbox;

static const struct rig_area *begin(const char *yaml)
{
	rig = rig_create(&pss4k_descriptor, yaml);
	rig_start_host(rig);
	const struct udp_connection_settings *connection =
		((const struct udp_settings *)section_settings(rig->section))->connections.items;
	inbox_init(&inbox, connection->receive, rig->host);
	return rig_area(rig, "a.Receive");
}

static void finish(void)
{
	inbox_release(&inbox);
	rig_destroy(rig);
}

TEST(a_long_telegram_is_cut_and_a_short_one_refused)
{
	const struct rig_area *area = begin("connections: {a: {local: 9, receive: {length: 2}}}");
	assert_int_equal(inbox_put(&inbox, hex("0102"), 100), INBOX_TAKEN);
	assert_int_equal(inbox_put(&inbox, hex("030405"), 200), INBOX_TAKEN);
	assert_int_equal(inbox_put(&inbox, hex("06"), 300), INBOX_TOO_SHORT);
	assert_hex(area->data, 6, "0304 02000000");
	assert_int_equal(area->until_ns, 200);
	finish();
}

TEST(the_fifo_keeps_the_oldest_and_turns_invalid_only_after_the_last)
{
	static const enum inbox_result results[] = { INBOX_TAKEN, INBOX_TAKEN,       INBOX_TAKEN,
						     INBOX_TAKEN, INBOX_NEARLY_FULL, INBOX_FULL };
	const struct rig_area *area =
		begin("connections: {a: {local: 9, receive: {length: 1, fifo: true, fifo_size: 4}}}");
	for (size_t i = 0; i < COUNT_OF(results); i++)
		assert_int_equal(inbox_put(&inbox, reader_of(&(uint8_t){ (uint8_t)i }, 1), PSS4K_FOREVER), results[i]);
	inbox_expire(&inbox);
	for (unsigned i = 0; i < 5; i++) {
		assert_int_equal(area->data[0], i);
		assert_int_equal(area->valid[0], 0xFF);
		inbox_consumed(&inbox);
	}
	assert_int_equal(area->valid[0], 0);
	finish();
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(a_long_telegram_is_cut_and_a_short_one_refused),
		cmocka_unit_test(the_fifo_keeps_the_oldest_and_turns_invalid_only_after_the_last),
	};
	return cmocka_run_group_tests(tests, NULL, NULL);
}
