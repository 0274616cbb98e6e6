#include "unit.h"

#include <stdlib.h>

#include "engine/evaluate.h"
#include "runtime/mapping/transfer.h"

static const struct image_end variable = { IMAGE_END_VARIABLE };

TEST(each_order_and_width_in_both_directions)
{
	static const struct {
		enum ir_kind kind;
		enum image_order order;
		const char *bytes;
	} rows[] = {
		{ IR_WORD, IMAGE_ORDER_ABCD, "gh" },        { IR_WORD, IMAGE_ORDER_CDAB, "gh" },
		{ IR_WORD, IMAGE_ORDER_BADC, "hg" },        { IR_WORD, IMAGE_ORDER_DCBA, "hg" },
		{ IR_DWORD, IMAGE_ORDER_ABCD, "efgh" },     { IR_DWORD, IMAGE_ORDER_CDAB, "ghef" },
		{ IR_DWORD, IMAGE_ORDER_BADC, "fehg" },     { IR_DWORD, IMAGE_ORDER_DCBA, "hgfe" },
		{ IR_LWORD, IMAGE_ORDER_ABCD, "abcdefgh" }, { IR_LWORD, IMAGE_ORDER_CDAB, "ghefcdab" },
		{ IR_LWORD, IMAGE_ORDER_BADC, "badcfehg" }, { IR_LWORD, IMAGE_ORDER_DCBA, "hgfedcba" },
	};
	for (size_t row = 0; row < COUNT_OF(rows); row++) {
		uint8_t memory[8] = { 0 }, bytes[9] = { 0 }, back[8] = { 0 };
		struct image_end area = { IMAGE_END_AREA, .order = rows[row].order };
		struct image_run run = { rows[row].kind, 1 };
		ir_value_store(run.kind, memory, (union ir_value){ .unsigned_value = 0x6162636465666768 });
		struct transfer out = transfer_of_run(&variable, &area, &run),
				in = transfer_of_run(&area, &variable, &run);
		transfer_apply(&out, memory, bytes);
		assert_string_equal((char *)bytes, rows[row].bytes);
		transfer_apply(&in, bytes, back);
		assert_memory_equal(back, memory, sizeof(memory));
	}
}

TEST(text_is_followed_by_zeros_in_an_area)
{
	uint8_t bytes[6] = "#####";
	struct transfer transfer =
		transfer_of_run(&variable, &(struct image_end){ IMAGE_END_AREA }, &(struct image_run){ IR_STRING, 4 });
	transfer_apply(&transfer, (const uint8_t *)"a\0cd", bytes);
	assert_memory_equal(bytes, "a\0\0\0#", 5);
}

TEST(lone_bool_fills_its_register)
{
	struct image_end area = { IMAGE_END_AREA, .order = IMAGE_ORDER_ABCD, .bool_size = 2 };
	struct image_run run = { IR_BOOL, 1 };
	struct transfer out = transfer_of_run(&variable, &area, &run), in = transfer_of_run(&area, &variable, &run);
	uint8_t bytes[2] = { 9, 9 }, flag = 1;
	transfer_apply(&out, &flag, bytes);
	assert_memory_equal(bytes, "\0\1", 2);
	flag = 0;
	transfer_apply(&in, (const uint8_t *)"\x80\0", &flag);
	assert_int_equal(flag, 1);
}

TEST(joined_transfers_do_what_single_ones_do)
{
	static const enum ir_kind kinds[] = { IR_BOOL, IR_BYTE, IR_INT, IR_REAL, IR_LINT };
	unsigned seed = 4000;
	for (int round = 0; round < 200; round++) {
		struct arena arena = { 0 };
		struct transfers transfers = { 0 };
		struct image_end area = { IMAGE_END_AREA, .order = rand_r(&seed) % IMAGE_ORDER_COUNT };
		uint8_t source[1024], singly[1024] = { 0 }, joined[1024] = { 0 };
		for (size_t index = 0; index < sizeof(source); index++)
			source[index] = rand_r(&seed);
		for (uint32_t slot = 0, variety = 1 + round % COUNT_OF(kinds); slot < 60; slot++) {
			uint32_t from = round % 2 ? slot : (uint32_t)rand_r(&seed) % 60;
			struct image_run run = {
				kinds[rand_r(&seed) % variety], rand_r(&seed) % 8 ? 1 : 2, { from * 16 }, { slot * 16 }
			};
			struct transfer transfer = transfer_of_run(&area, &variable, &run);
			transfer_apply(&transfer, source, singly);
			LIST_PUSH(&arena, transfers.list, transfer);
		}
		transfers_join(&transfers);
		assert_true(transfers.list.count < 60);
		transfers_apply(&transfers, source, joined);
		assert_memory_equal(joined, singly, sizeof(joined));
		arena_release(&arena);
	}
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(each_order_and_width_in_both_directions),
		cmocka_unit_test(text_is_followed_by_zeros_in_an_area),
		cmocka_unit_test(lone_bool_fills_its_register),
		cmocka_unit_test(joined_transfers_do_what_single_ones_do),
	};
	return cmocka_run_group_tests(tests, NULL, NULL);
}
