#include <sys/socket.h>
#include <unistd.h>

#include "base/bits.h"
#include "common/modbus/request_framer.h"
#include "hex.h"
#include "modbus/responder.h"
#include "rig.h"

static struct rig *rig;
static struct responder responder;
static uint8_t reply[LONG_PDU_LENGTH];

static void serve(const char *yaml)
{
	rig = rig_create(&pss4k_descriptor, yaml);
	rig_start_host(rig);
	responder_init(&responder, ((const struct modbus_settings *)section_settings(rig->section))->server, rig->host);
}

static void finish(void)
{
	responder_release(&responder);
	rig_destroy(rig);
}

static size_t ask(struct reader request)
{
	struct writer writer = writer_of(reply, sizeof(reply));
	responder_answer(&responder, request, responder.settings->long_frames, &writer);
	return writer.length;
}

#define assert_answer(request, expected)            \
	do {                                        \
		size_t size_ = ask(hex(request));   \
		assert_hex(reply, size_, expected); \
	} while (0)

TEST(bad_requests_get_the_exception_of_their_first_fault)
{
	static const char *const cases[][2] = {
		{ "07", "87 01" },
		{ "66 0000 0001", "e6 01" },
		{ "2b 0d 00 00", "ab 01" },
		{ "03 0000 0000", "83 03" },
		{ "03 ffff 007e", "83 03" },
		{ "01 0000 07d1", "81 03" },
		{ "03 0000", "83 03" },
		{ "03 0000 0001 00", "83 03" },
		{ "05 0000 0001", "85 03" },
		{ "10 0000 0002 02 0000", "90 03" },
		{ "10 0000 0001 02 00", "90 03" },
		{ "0f 0000 0009 01 ff", "8f 03" },
		{ "17 0000 0001 0000 0000 00", "97 03" },
		{ "2b 0e 05 00", "ab 03" },
		{ "03 0003 0002", "83 02" },
		{ "03 ffff 0002", "83 02" },
		{ "04 0000 0001", "84 02" },
		{ "06 0002 0001", "86 02" },
		{ "16 0002 0000 0000", "96 02" },
		{ "17 0009 0001 0000 0001 02 1234", "97 02" },
		{ "2b 0e 04 03", "ab 02" },
	};
	serve("server: {listen: 502, 4xWrite: {length: 2}, 4xRead: {start: 2, length: 2}, 0xWrite: {length: 16}}");
	for (size_t i = 0; i < COUNT_OF(cases); i++)
		assert_answer(cases[i][0], cases[i][1]);
	assert_int_equal(rig_area(rig, "Server.4xWrite")->publications, 0);
	finish();
}

TEST(only_what_was_written_is_valid)
{
	serve("server: {listen: 502, 4xWrite: {start: 100, length: 3}, 0xWrite: {start: 3, length: 12}}");
	assert_answer("06 0065 1234", "06 0065 1234");
	assert_answer("0f 0009 0003 01 fd", "0f 0009 0003");
	assert_hex(rig_area(rig, "Server.4xWrite")->valid, 6, "0000 ffff 0000");
	assert_hex(rig_area(rig, "Server.0xWrite")->valid, 2, "c0 01");
	assert_hex(rig_area(rig, "Server.0xWrite")->data, 2, "40 01");
	responder_expire(&responder);
	assert_answer("06 0064 0001", "06 0064 0001");
	assert_hex(rig_area(rig, "Server.4xWrite")->valid, 6, "ffff 0000 0000");
	assert_answer("03 0064 0002", "03 04 0001 1234");
	finish();
}

TEST(a_read_area_hides_the_write_area_under_it)
{
	serve("server: {listen: 502, 4xWrite: {length: 3}, 4xRead: {start: 2, length: 2}}");
	memcpy(rig_area(rig, "Server.4xRead")->data, "abcd", 4);
	assert_answer("17 0000 0004 0000 0003 06 0001 0002 0003", "17 08 0001 0002 6162 6364");
	assert_hex(rig_area(rig, "Server.4xWrite")->data, 6, "0001 0002 0003");
	finish();
}

TEST(long_frames_carry_550_registers)
{
	serve("server: {listen: 502, long_frames: true, 4xWrite: {length: 600}}");
	assert_answer("69 0225 0001 0002 beef", "69 0225 0001");
	assert_int_equal(ask(hex("66 0000 0226")), 1103);
	assert_hex(reply, 3, "66 044c");
	assert_hex(reply + 1101, 2, "beef");
	assert_answer("66 0000 0227", "e6 03");
	assert_answer("6a 0001 0001 0001 0001 0002 0007", "6a 0002 0007");
	finish();
}

TEST(identification_continues_in_a_further_reply)
{
	struct text yaml = { 0 };
	text_printf(&yaml,
		    "server: {listen: 502, identification: {vendor: a, product_code: b, revision: c, model: x%0243d}}",
		    0);
	serve(yaml.bytes);
	assert_answer("2b 0e 01 00", "2b 0e 01 82 00 00 03 000161 010162 020163");
	ask(hex("2b 0e 02 00"));
	assert_hex(reply, 7, "2b 0e 02 82 ff 05 04");
	assert_int_equal(ask(hex("2b 0e 02 05")), MODBUS_MAX_PDU_LENGTH);
	assert_hex(reply, 9, "2b 0e 02 82 ff 06 01 05 f4");
	assert_answer("2b 0e 04 06", "2b 0e 04 82 00 00 01 06 04 706c6331");
	text_release(&yaml);
	finish();
}

enum {
	TABLE_LENGTH = 2100
};

static uint32_t random_below(uint32_t limit)
{
	static unsigned seed = 6;
	return (uint32_t)rand_r(&seed) % limit;
}

static struct range random_range(uint32_t most)
{
	return most ? (struct range){ random_below(TABLE_LENGTH + 50), 1 + random_below(most) } : (struct range){ 0 };
}

/* libmodbus answers the same requests from tables of its own. */
TEST(random_requests_are_answered_as_libmodbus_does)
{
	static const uint8_t codes[] = { 1, 3, 5, 6, 15, 16, 22, 23 };
	int ends[2];
	assert_int_equal(socketpair(AF_UNIX, SOCK_STREAM, 0, ends), 0);
	modbus_t *reference = modbus_new_tcp(NULL, 0);
	modbus_set_socket(reference, ends[0]);
	modbus_mapping_t *tables = modbus_mapping_new(TABLE_LENGTH, 0, TABLE_LENGTH, 0);
	serve("server: {listen: 502, 0xWrite: {length: 2100}, 4xWrite: {length: 2100}}");
	for (int round = 0; round < 5000; round++) {
		uint8_t data[256], pdu_bytes[256], frame_bytes[300], expected[300];
		for (size_t i = 0; i < sizeof(data); i++)
			data[i] = (uint8_t)random_below(256);
		const struct function *function = function_by_code(codes[random_below(COUNT_OF(codes))], false);
		struct request request = {
			function, random_range(function->max_read), random_range(function->max_write),
			data,     (uint16_t)random_below(65536),    (uint16_t)random_below(65536)
		};
		struct writer pdu = writer_of(pdu_bytes, sizeof(pdu_bytes)),
			      frame = writer_of(frame_bytes, sizeof(frame_bytes));
		request_encode(&request, &pdu);
		assert_int_equal(request_measure(reader_of(pdu_bytes, pdu.length)), pdu.length);
		mbap_encode(&(struct frame){ 1, 1, reader_of(pdu_bytes, pdu.length) }, &frame);
		int size = modbus_reply(reference, frame_bytes, (int)frame.length, tables);
		assert_int_equal(read(ends[1], expected, sizeof(expected)), size);
		size_t length = ask(reader_of(pdu_bytes, pdu.length));
		assert_int_equal(length, size - MBAP_HEADER_LENGTH);
		assert_memory_equal(reply, expected + MBAP_HEADER_LENGTH, length);
		assert_int_equal(reply_measure(reader_of(reply, length)), length);
	}
	finish();
	modbus_mapping_free(tables);
	modbus_close(reference);
	modbus_free(reference);
	close(ends[1]);
}

static const bool is_own[UINT8_MAX + 1] = { [0] = true, [1] = true, [0x11] = true };

/* A letter for each thing heard: Request, Other, Damage; and a bar at the pause. The bytes come one by one. */
static const char *hear(enum framing framing, struct reader bytes)
{
	static char letters[32];
	struct request_framer framer = { framing, is_own };
	size_t count = 0;
	for (bool is_pause = false; !is_pause;) {
		struct frame frame;
		is_pause = !bytes.left;
		struct reader byte = read_part(&bytes, !is_pause);
		request_framer_add(&framer, &byte);
		if (is_pause)
			letters[count++] = '|';
		for (enum heard heard; (heard = request_framer_next(&framer, is_pause, &frame));)
			letters[count++] = " ROD"[heard];
	}
	letters[count] = '\0';
	return letters;
}

TEST(an_rtu_frame_ends_by_its_length_or_at_a_pause)
{
	static const char *const cases[][2] = {
		{ "11 03 006b 0003 7687  11 03 006b 0003 7687", "RR|" },
		{ "11 03 006b 0003 7688", "|D" },
		{ "01 07 41e2", "|R" },
		{ "ff  01 03 0000 0001 840a", "R|" },
		{ "ff  11 03 006b 0003 7687", "|R" },
		{ "55 aa 00 55 aa 00  11 03 006b 0003 7687", "DR|" },
		{ "02 03 0000 0001 8439  02 03 02 0007 bd86  01 03 0000 0001 840a", "OOR|" },
		{ "02 83 02 30f1  02 07 4112  01 03 0000 0001 840a", "OOR|" },
		{ "01 03 02 0007 f986", "|O" },
	};
	for (size_t i = 0; i < COUNT_OF(cases); i++)
		assert_string_equal(hear(FRAMING_RTU, hex(cases[i][0])), cases[i][1]);
}

TEST(an_ascii_frame_runs_from_its_colon_to_its_line_end)
{
	static const char *const cases[][2] = {
		{ ":1103006B00037E\r\n:1103006b00037e\r\n", "RR|" },
		{ "?:11:1103006B00037E\r\n", "R|" },
		{ ":1103006B00037F\r\n", "D|" },
		{ ":0203020007F2\r\n", "O|" },
		{ ":1103006B", "|D" },
	};
	for (size_t i = 0; i < COUNT_OF(cases); i++)
		assert_string_equal(hear(FRAMING_ASCII, reader_of(cases[i][0], strlen(cases[i][0]))), cases[i][1]);
}

TEST(a_write_renews_the_expiry_of_both_tables)
{
	serve("server: {listen: 502, write_timeout: 1s, 4xWrite: {length: 1}, 0xWrite: {length: 1}}");
	for (responder.valid_until_ns = 100; responder.valid_until_ns <= 200; responder.valid_until_ns += 100) {
		ask(hex(responder.valid_until_ns == 100 ? "05 0000 ff00" : "06 0000 0001"));
		assert_int_equal(rig_area(rig, "Server.0xWrite")->until_ns, responder.valid_until_ns);
		assert_int_equal(rig_area(rig, "Server.0xWrite")->valid[0], 1);
	}
	finish();
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(bad_requests_get_the_exception_of_their_first_fault),
		cmocka_unit_test(only_what_was_written_is_valid),
		cmocka_unit_test(a_read_area_hides_the_write_area_under_it),
		cmocka_unit_test(long_frames_carry_550_registers),
		cmocka_unit_test(identification_continues_in_a_further_reply),
		cmocka_unit_test(random_requests_are_answered_as_libmodbus_does),
		cmocka_unit_test(an_rtu_frame_ends_by_its_length_or_at_a_pause),
		cmocka_unit_test(an_ascii_frame_runs_from_its_colon_to_its_line_end),
		cmocka_unit_test(a_write_renews_the_expiry_of_both_tables),
	};
	return cmocka_run_group_tests(tests, NULL, NULL);
}
