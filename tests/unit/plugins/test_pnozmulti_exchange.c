#include "hex.h"
#include "pnozmulti/diagnostic_bits.h"
#include "pnozmulti/poll_cycle.h"
#include "pnozmulti/slave.h"
#include "rig.h"

static struct text sent;

static void keep(UNUSED void *context, const uint8_t *bytes, size_t size)
{
	text_append_bytes(&sent, bytes, size);
}

#define assert_sent(expected)                                          \
	do {                                                           \
		assert_hex(text_string(&sent), sent.length, expected); \
		text_release(&sent);                                   \
	} while (0)

static struct master begin_asking(struct query query)
{
	struct master master = { { keep }, MS(550), MS(2), MS(30) };
	master_begin(&master, &query, 0);
	text_release(&sent);
	return master;
}

TEST(a_repeat_does_not_restart_the_units_timer)
{
	struct rig *rig = rig_create(&pss4k_descriptor, "device: {serial: {port: t}}");
	struct unit unit;
	struct slave slave;
	rig_start_host(rig);
	unit_init(&unit, ((const struct pnoz_settings *)section_settings(rig->section))->device, rig->host);
	slave_init(&slave, &unit, (struct block_port){ keep });
	slave_receive(&slave, hex("2D"), 0);
	slave_receive(&slave, hex("21 00 00 00 55"), MS(100));
	assert_int_equal(slave.deadline_ns, MS(500));
	slave_receive(&slave, hex("21 00 00 DF"), MS(200));
	slave_receive(&slave, hex("62"), MS(600));
	assert_int_equal(slave.deadline_ns, MS(700));
	slave_time_out(&slave);
	assert_sent("AD 62 60 00000000 00000000 65");
	rig_destroy(rig);
}

TEST(the_master_asks_again_for_a_damaged_block_within_the_same_time)
{
	struct master master = begin_asking((struct query){ REQUEST_SUMMARY });
	master_receive(&master, hex("C4 10 00 00 F1"), MS(10));
	assert_int_equal(master_advance(&master, MS(10)), MS(40));
	assert_int_equal(master_advance(&master, MS(40)), MS(560));
	master_receive(&master, hex("10 00 00 F0"), MS(50));
	assert_int_equal(master_advance(&master, MS(52)), NEVER);
	assert_int_equal(master.error, EXCHANGE_OK);
	assert_sent("62 60");
}

TEST(a_shifted_block_that_passes_the_checksum_is_not_believed)
{
	struct master master = begin_asking((struct query){ REQUEST_WORD, { 33 } });
	master_receive(&master, hex("AD 60 60 A0 00 00 60"), 0);
	master_advance(&master, MS(30));
	assert_sent("21 00 00 DF 62");
}

TEST(the_master_sends_the_manuals_block_of_inputs_until_it_is_taken)
{
	struct master master = begin_asking(query_of_inputs((const uint8_t[]){ 0x42, 0, 0 }));
	master_receive(&master, hex("94 62 60"), 0);
	assert_sent("42 00 00 BD FF FF 00 00 00 03  42 00 00 BD FF FF 00 00 00 03");
	assert_true(master.state == MASTER_DONE && master.error == EXCHANGE_OK);
}

TEST(each_type_code_of_the_manual_has_a_family_and_no_other_has)
{
	static const uint8_t ranges[][2] = { { 0x01, 0x28 }, { 0x2D, 0x2F }, { 0x51, 0x51 }, { 0x53, 0x53 },
					     { 0x55, 0x55 }, { 0x57, 0x57 }, { 0x59, 0x5C }, { 0x5E, 0x5E },
					     { 0x60, 0x60 }, { 0x80, 0x82 }, { 0x90, 0x94 }, { 0xB1, 0xB7 },
					     { 0xC1, 0xCC } };
	for (unsigned code = 0; code <= UINT8_MAX; code++) {
		bool listed = false;
		for (size_t i = 0; i < COUNT_OF(ranges); i++)
			listed |= code >= ranges[i][0] && code <= ranges[i][1];
		assert_int_equal(element_family((uint8_t)code) != FAMILY_UNKNOWN, listed);
	}
}

TEST(each_family_explains_the_bits_that_the_manual_lists)
{
	static const uint16_t rows[][2] = { { 0x0D, 0xF12E }, { 0x22, 0x002E }, { 0x1C, 0x0132 }, { 0x2F, 0x0120 },
					    { 0x25, 0x0100 }, { 0x59, 0x0100 }, { 0x92, 0x0104 }, { 0x90, 0x000C },
					    { 0xC4, 0x7F0C }, { 0xCA, 0x4F1C }, { 0xB5, 0x0304 }, { 0xB4, 0x1F04 },
					    { 0xB3, 0x3F05 }, { 0xB6, 0x0105 }, { 0x82, 0x070E }, { 0x51, 0x0100 },
					    { 0x5A, 0x3905 } };
	for (size_t i = 0; i < COUNT_OF(rows); i++)
		for (unsigned bit = 0; bit < WORD_BITS; bit++)
			assert_int_equal(diagnostic_bit_of(element_family((uint8_t)rows[i][0]), bit) != NULL,
					 rows[i][1] >> bit & 1);
	assert_true(word_enables(FAMILY_SWITCH, 0xF000) && !word_enables(FAMILY_VALVE, 1));
}

TEST(settings_that_do_not_fit_together_are_refused)
{
	static const char *const rows[][2] = {
		{ "device: {}", "needs 'serial', 'modbus' or both" },
		{ "device: {modbus: {listen: 502, write_start: 9}}", "overlap" },
		{ "device: {serial: {port: t}, identity: {name: 12345678901234567}}", "more than 16 characters" },
		{ "device: {serial: {port: t}, identity: {created: 2003-02-30}}", "is not a date" },
		{ "device: {serial: {port: t}, identity: {changed: 28.11.2003}}", "is not a date" },
		{ "device: {serial: {port: t}, elements: {a: {id: 1, type: mat}, b: {id: 1, type: cams}}}",
		  "'a' has this ID too" },
		{ "device: {serial: {port: t}, elements: {a: {id: 1, type: mat, reset: manual, startup_test: true}}}",
		  "no 'mat' with manual reset and a start-up test" },
		{ "{device: {serial: {port: t}}, clients: {a: {port: t}}}", "the device has this port too" },
		{ "clients: {a: {port: t}, b: {port: t}}", "the client 'a' has this port too" },
	};
	for (size_t i = 0; i < COUNT_OF(rows); i++) {
		struct rig *rig = rig_create(&pss4k_descriptor, rows[i][0]);
		assert_null(rig->section);
		assert_contains(text_string(&rig->report.text), rows[i][1]);
		rig_destroy(rig);
	}
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(a_repeat_does_not_restart_the_units_timer),
		cmocka_unit_test(the_master_asks_again_for_a_damaged_block_within_the_same_time),
		cmocka_unit_test(a_shifted_block_that_passes_the_checksum_is_not_believed),
		cmocka_unit_test(the_master_sends_the_manuals_block_of_inputs_until_it_is_taken),
		cmocka_unit_test(each_type_code_of_the_manual_has_a_family_and_no_other_has),
		cmocka_unit_test(each_family_explains_the_bits_that_the_manual_lists),
		cmocka_unit_test(settings_that_do_not_fit_together_are_refused),
	};
	return cmocka_run_group_tests(tests, NULL, NULL);
}
