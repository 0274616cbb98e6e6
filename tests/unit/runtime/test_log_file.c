#include "unit.h"

#include "runtime/storage/log_file.h"

static bool write_entries(struct log_file *file, enum log_change change, int count)
{
	struct log_entries entries = { 0 };
	for (int index = 0; index < count; index++)
		log_entries_add(
			&entries,
			&(struct log_entry){ .change = change, .id = "C-1-0001", .text = "it's; DROP TABLE entries" });
	bool done = log_file_write(file, &entries, NULL);
	arena_release(&entries.arena);
	return done;
}

TEST(flood_of_messages_does_not_push_operational_entries_out)
{
	struct log_file file = { ":memory:" };
	struct log_entries read = { 0 };
	assert_true(write_entries(&file, LOG_OPERATIONAL, 2));
	assert_true(write_entries(&file, LOG_ARRIVED, DIAGNOSTIC_LOG_CAPACITY + 50));
	log_file_read(&file, 0, 3 * DIAGNOSTIC_LOG_CAPACITY, &read);
	assert_int_equal(read.list.count, DIAGNOSTIC_LOG_CAPACITY + 2);
	assert_int_equal(read.list.items[1].change, LOG_OPERATIONAL);
	assert_int_equal(read.list.items[2].sequence, 53);
	assert_string_equal(read.list.items[2].text, "it's; DROP TABLE entries");
	arena_release(&read.arena);
	log_file_close(&file);
}

TEST(entries_wait_while_the_file_cannot_be_written)
{
	struct log_file file = { "/dev/null/log.db" };
	struct log_entries waiting = { 0 }, written = { 0 };
	assert_false(write_entries(&file, LOG_ARRIVED, 5));
	log_file_read(&file, -1, 2, &waiting);
	assert_int_equal(waiting.list.count, 2);
	assert_int_equal(waiting.list.items[1].sequence, 5);
	file.path = ":memory:";
	assert_true(write_entries(&file, LOG_CLEARED, 1));
	log_file_read(&file, 0, 100, &written);
	assert_int_equal(written.list.count, 6);
	arena_release(&waiting.arena);
	arena_release(&written.arena);
	log_file_close(&file);
}

TEST(entries_that_cannot_wait_any_longer_are_recorded_as_lost)
{
	struct log_file file = { "/dev/null/log.db" };
	struct log_entries read = { 0 };
	assert_false(write_entries(&file, LOG_ARRIVED, DIAGNOSTIC_LOG_CAPACITY * 3 / 2 + 1));
	file.path = ":memory:";
	assert_true(write_entries(&file, LOG_CLEARED, 1));
	log_file_read(&file, -1, 1, &read);
	assert_string_equal(read.list.items[0].text, "5001 log entries are lost, as the disk did not take them");
	arena_release(&read.arena);
	log_file_close(&file);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(flood_of_messages_does_not_push_operational_entries_out),
		cmocka_unit_test(entries_wait_while_the_file_cannot_be_written),
		cmocka_unit_test(entries_that_cannot_wait_any_longer_are_recorded_as_lost),
	};
	return cmocka_run_group_tests(tests, NULL, NULL);
}
