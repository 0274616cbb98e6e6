#include "common/loop_events.h"
#include "hex.h"
#include "profibusdp/gsd.h"
#include "profibusdp/responder.h"
#include "rig.h"

static struct rig *rig;
static struct dp_responder responder;
static struct dp_slave *const slave = &responder.slave;
static struct f_module *const f_module = &responder.slave.cyclic.f_module;

static void begin(const char *yaml)
{
	rig = rig_create(&pss4k_descriptor, yaml);
	rig_start_host(rig);
	responder = (struct dp_responder){ 0 };
	dp_slave_init(slave, section_settings(rig->section), rig->host);
}

static struct reader ask(uint8_t master, uint8_t control, int sap, const char *data, int64_t now_ns)
{
	struct fdl_frame frame = { 8, master, control, sap, sap == FDL_NO_SAP ? sap : 62, hex(data) };
	return dp_responder_take(&responder, &frame, now_ns);
}

static void start_up(uint8_t master, const char *parameters, int64_t now_ns)
{
	ask(master, 0x6D, 61, parameters, now_ns);
	ask(master, 0x5D, 62, "20", now_ns);
	ask(master, 0x7D, FDL_NO_SAP, "2a", now_ns);
}

TEST(the_watchdog_is_fed_by_its_master_alone)
{
	begin("{port: x, station: 8, slots: [IB]}");
	start_up(2, "88 05 06 00 ffff 00", 0);
	ask(2, 0x5D, FDL_NO_SAP, "2b", MS(299));
	ask(1, 0x6D, 60, "", MS(400));
	ask(2, 0x49, FDL_NO_SAP, "", MS(400));
	assert_int_equal(dp_slave_supervise(slave, MS(598)), MS(599));
	assert_int_equal(rig_area(rig, "Receive")->valid[0], 0xFF);
	ask(2, 0x7D, FDL_NO_SAP, "2c", MS(598));
	struct reader reply = ask(2, 0x7D, FDL_NO_SAP, "2c", MS(898));
	assert_hex(reply.at, reply.left, "10 02 08 03 0d 16");
	assert_int_equal(rig_area(rig, "Receive")->valid[0], 0);
	start_up(2, "88 05 06 00 ffff 00 040000", SECONDS(1));
	assert_int_equal(dp_slave_supervise(slave, SECONDS(1)), MS(1030));
	rig_destroy(rig);
}

TEST(without_a_watchdog_silence_invalidates_but_keeps_the_state)
{
	begin("{port: x, station: 8, slots: [IB], timeout: 1s}");
	start_up(2, "80 00 00 00 ffff 00", 0);
	assert_int_equal(dp_slave_supervise(slave, SECONDS(1)), NEVER);
	assert_int_equal(rig_area(rig, "Receive")->valid[0], 0);
	assert_contains(text_string(&rig->diagnostics), "+master-lost");
	ask(2, 0x5D, FDL_NO_SAP, "2b", SECONDS(2));
	assert_int_equal(rig_area(rig, "Receive")->data[0], 0x2B);
	assert_contains(text_string(&rig->diagnostics), "-master-lost");
	start_up(1, "80 00 00 00 ffff 00", MS(2999));
	assert_int_equal(slave->master, 2);
	start_up(1, "80 00 00 00 ffff 00", SECONDS(3));
	assert_int_equal(slave->master, 1);
	rig_destroy(rig);

	begin("{port: x, station: 8, slots: [IB], timeout: 0}");
	start_up(2, "80 00 00 00 ffff 00", 0);
	assert_int_equal(dp_slave_supervise(slave, DAYS(9)), NEVER);
	assert_int_equal(rig_area(rig, "Receive")->valid[0], 0xFF);
	rig_destroy(rig);
}

TEST(each_device_flag_has_its_bit_in_the_diagnosis)
{
	static const struct {
		uint32_t flag;
		const char *block;
	} rows[] = { { PSS4K_DEVICE_ERROR, "030100" },
		     { PSS4K_DEVICE_MODULE_BUS_ERROR, "030200" },
		     { PSS4K_DEVICE_FS_NETWORK_ERROR, "030400" },
		     { PSS4K_DEVICE_ST_NETWORK_ERROR, "030800" },
		     { PSS4K_DEVICE_WARNING, "030001" },
		     { PSS4K_DEVICE_FS_FORCING, "030002" },
		     { PSS4K_DEVICE_ST_FORCING, "030004" } };
	begin("{port: x, station: 8, slots: [IB]}");
	start_up(2, "80 00 00 00 ffff 00", 0);
	for (size_t i = 0; i < COUNT_OF(rows); i++) {
		rig->device_flags = rows[i].flag;
		struct reader reply = ask(2, 0x6D, FDL_NO_SAP, "00", 0);
		assert_hex(reply.at, reply.left, "10 02 08 0a 14 16");
		reply = ask(2, 0x6D, 60, "", 0);
		assert_hex(reply.at + 15, reply.left - 17, rows[i].block);
	}
	rig_destroy(rig);
}

static void note_frame(void *context, const struct fdl_frame *frame)
{
	text_printf(context, "%02x ", frame->control);
}

static void note_noise(void *context, UNUSED const char *cause)
{
	text_append(context, "? ");
}

TEST(frames_are_found_however_the_bytes_arrive)
{
	static const struct fdl_events events = { note_frame, note_noise };
	static const char *const rows[][2] = {
		{ "dc0201 100802495316 e5 dc0102", "00 49 00 00 " },
		{ "dc 100802495316", "? 49 " },
		{ "1008 100802495316", "? ? 49 " },
		{ "68f0f068 100802495316", "? ? ? ? 49 " },
		{ "68090968 09027d 100802495316 00 16", "? " },
		{ "a2 08027d 0102030405060708 ab16", "7d " },
		{ "10 88827d 8716", "? " },
	};
	for (size_t i = 0; i < COUNT_OF(rows); i++)
		for (size_t step = 1; step < 20; step++) {
			struct text seen = { 0 };
			struct fdl_framer framer = { &events, &seen };
			for (struct reader bytes = hex(rows[i][0]); bytes.left;)
				fdl_framer_take(&framer, read_part(&bytes, step < bytes.left ? step : bytes.left));
			fdl_framer_pause(&framer);
			assert_string_equal(text_string(&seen), rows[i][1]);
			text_release(&seen);
		}
}

static void send_message(uint32_t number, uint8_t control, int64_t now_ns)
{
	uint8_t message[F_MESSAGE_SIZE] = { 0x2A, [F_DATA_SIZE] = control };
	uint32_t crc = profisafe_crc2(f_module->parameters.crc1, number, reader_of(message, F_DATA_SIZE + 1));
	struct writer trailer = writer_of(message + F_DATA_SIZE, 4);
	write_be32(&trailer, (uint32_t)control << 24 | crc);
	f_module_supervise(f_module, now_ns);
	f_module_receive(f_module, message, now_ns);
}

static void begin_f_module(void)
{
	begin("{port: x, station: 8, slots: [F_IWA4_OWA4]}");
	f_module_parameterise(f_module, hex("0440 0001 0001 01f4 9223"));
	assert_int_equal(f_module->diagnosis, F_PARAMETERS_GOOD);
}

/* The values are those of a device description and a capture in the repository seb711/profisafe. */
TEST(the_f_module_replies_as_a_captured_device_did)
{
	assert_int_equal(profisafe_crc1(hex("04 40 00 01 00 01 01 f4")), 0x9223);
	begin_f_module();
	f_module->parameters.crc1 = 0x22FF;
	uint8_t *data = rig_area(rig, "PROFIsafe.Send")->data;
	memcpy(data, hex("4101000400000000").at, F_DATA_SIZE);
	send_message(0, 0x04, 0);
	assert_hex(f_module->reply, F_MESSAGE_SIZE, "4101000400000000 40 bb5fb5");
	send_message(1, 0x20, 0);
	assert_hex(f_module->reply, F_MESSAGE_SIZE, "4101000400000000 20 811199");
	data[1] = 0x4D;
	send_message(2, 0x00, 0);
	assert_hex(f_module->reply, F_MESSAGE_SIZE, "414d000400000000 00 e18aa8");
	rig_destroy(rig);
}

TEST(the_consecutive_number_wraps_to_one_and_crc2_is_never_zero)
{
	begin_f_module();
	for (uint32_t i = 0; i < 20; i++) {
		send_message(i < 16 ? 0xFFFFF0 + i : i - 15, i % 2 ? 0 : 0x20, 0);
		assert_int_equal(f_module->state, F_STATE_RUNNING);
	}
	assert_int_equal(profisafe_crc2(0, 0, hex("0000000000000000 00")), 1);
	rig_destroy(rig);
}

TEST(a_repeated_message_does_not_feed_the_f_watchdog)
{
	begin_f_module();
	const struct rig_area *area = rig_area(rig, "PROFIsafe.Receive");
	send_message(0, 0x04, SECONDS(9));
	send_message(0, 0x04, MS(9499));
	assert_int_equal(area->valid[0], 0xFF);
	send_message(0, 0x04, MS(9500));
	assert_int_equal(f_module->reply[F_DATA_SIZE], 0x58);
	send_message(1, 0x20, MS(9501));
	assert_int_equal(area->valid[0], 0);
	send_message(0, 0x04, MS(9502));
	assert_int_equal(area->data[0] & area->valid[0], 0x2A);
	rig_destroy(rig);
}

TEST(a_major_fs_error_is_a_device_fault)
{
	begin_f_module();
	rig_area(rig, "PROFIsafe.Send")->data[0] = 1;
	rig->device_flags = PSS4K_DEVICE_MAJOR_FS_ERROR;
	send_message(0, 0x04, 0);
	assert_hex(f_module->reply, F_DATA_SIZE + 1, "0000000000000000 52");
	assert_int_equal(rig_area(rig, "PROFIsafe.Receive")->valid[0], 0);
	rig_destroy(rig);
}

/* 3595 is from seb711/profisafe, and the others from the published description of a Lenze 8400 drive. */
TEST(the_check_sums_of_descriptions_are_those_of_real_devices)
{
	static const struct gsd_parameter parameters[] = {
		{ "F_Check_iPar", 4, 1, 1, 0, 0, 1, { "NoCheck", "Check" } },
		{ "F_SIL", 4, 2, 2, 2, 1, 2, { "SIL2", "SIL3" } },
		{ "F_Block_ID", 5, 3, 3, 0, 0, 7 },
		{ "F_Par_Version", 5, 6, 2, 1, 1, 1 },
		{ "F_Source_Add", 6, 0, 16, 1, 1, 65534 },
		{ "F_Dest_Add", 8, 0, 16, 1, 1, 65534 },
		{ "F_WD_Time", 10, 0, 16, 1500, 1, 10000 },
		{ "F_Par_CRC", 12, 0, 16, 7533, 0, 65535 },
	};
	assert_int_equal(gsd_description_crc(parameters, COUNT_OF(parameters)), 26811);
	assert_int_equal(gsd_structure_crc(8, 0), 3595);
	assert_int_equal(gsd_structure_crc(4, 0), 47899);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(the_watchdog_is_fed_by_its_master_alone),
		cmocka_unit_test(without_a_watchdog_silence_invalidates_but_keeps_the_state),
		cmocka_unit_test(each_device_flag_has_its_bit_in_the_diagnosis),
		cmocka_unit_test(frames_are_found_however_the_bytes_arrive),
		cmocka_unit_test(the_f_module_replies_as_a_captured_device_did),
		cmocka_unit_test(the_consecutive_number_wraps_to_one_and_crc2_is_never_zero),
		cmocka_unit_test(a_repeated_message_does_not_feed_the_f_watchdog),
		cmocka_unit_test(a_major_fs_error_is_a_device_fault),
		cmocka_unit_test(the_check_sums_of_descriptions_are_those_of_real_devices),
	};
	return cmocka_run_group_tests(tests, NULL, NULL);
}
