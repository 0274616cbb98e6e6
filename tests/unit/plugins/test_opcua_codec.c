#include <math.h>
#include <openssl/evp.h>
#include <openssl/rsa.h>

#include "opcua/services/subscription.h"
#include "opcua/transport/chunk_security.h"
#include "unit.h"

enum {
	CLEAR_SIZE = 16
};

TEST(node_ids_take_their_shortest_form_and_come_back)
{
	static const struct {
		struct ua_id id;
		size_t size;
	} cases[] = {
		{ { .number = 255 }, 2 },
		{ { .number = 256 }, 4 },
		{ { .space = 1, .number = 1 }, 4 },
		{ { .number = 65536 }, 7 },
		{ { .space = 256 }, 7 },
		{ { UA_ID_STRING, 1, .bytes = { (const uint8_t *)"abc", 3 } }, 10 },
		{ { UA_ID_GUID, 1, .bytes = { (const uint8_t *)"0123456789abcdef", 16 } }, 19 },
	};
	for (size_t i = 0; i < COUNT_OF(cases); i++) {
		struct text out = { 0 };
		ua_put_id(&out, &cases[i].id);
		assert_int_equal(out.length, cases[i].size);
		struct reader reader = reader_of(out.bytes, out.length);
		struct ua_id id = ua_read_id(&reader);
		assert_true(reader_is_done(&reader) && id.kind == cases[i].id.kind && id.space == cases[i].id.space);
		assert_true(id.number == cases[i].id.number && ua_bytes_equal(id.bytes, cases[i].id.bytes));
		text_release(&out);
	}
}

TEST(index_ranges_follow_their_grammar)
{
	static const char *const good[] = { "", "0", "1:2", "007", "0:4294967295", "1,2:3,4" };
	static const char *const bad[] = { "1:1", "2:1", "-1",    " 1",         "1:", ":1",
					   "1,",  ",",   "1:2:3", "4294967296", "a",  "0,0,0,0,0,0,0,0,0,0" };
	struct ua_range range;
	for (size_t i = 0; i < COUNT_OF(good); i++)
		assert_true(ua_range_parse(ua_bytes_of(good[i]), &range));
	for (size_t i = 0; i < COUNT_OF(bad); i++)
		assert_false(ua_range_parse(ua_bytes_of(bad[i]), &range));
}

TEST(a_range_selects_in_row_major_order)
{
	static const uint32_t places[] = { 13, 14, 15, 17, 18, 19 };
	struct ua_range range;
	struct ua_selection selection;
	assert_true(ua_range_parse(ua_bytes_of("1,0:1,1:9"), &range));
	assert_true(ua_select(&range, UA_INT16, &(struct ua_shape){ 3, { 2, 3, 4 } }, &selection) && selection.is_cut);
	assert_int_equal(selection.count, COUNT_OF(places));
	for (uint32_t i = 0; i < selection.count; i++)
		assert_int_equal(ua_selected(&selection, i), places[i]);
	assert_false(ua_select(&range, UA_INT16, &(struct ua_shape){ 2, { 2, 3 } }, &selection));
	assert_true(ua_select(&range, UA_STRING, &(struct ua_shape){ 2, { 2, 3 } }, &selection) && selection.substring);
}

static bool exceeds(enum ua_type type, uint64_t one, uint64_t other, double deadband)
{
	struct text variants[2] = { 0 };
	for (int i = 0; i < 2; i++) {
		ua_put_u8(&variants[i], type);
		ua_put_integer(&variants[i], i ? other : one, ua_type_size(type));
	}
	bool result = ua_exceeds_deadband(ua_bytes_in(&variants[0]), ua_bytes_in(&variants[1]), deadband);
	text_release(&variants[0]);
	text_release(&variants[1]);
	return result;
}

TEST(a_deadband_is_exact_for_large_signed_and_undefined_numbers)
{
	assert_true(exceeds(UA_UINT64, UINT64_MAX, UINT64_MAX - 2, 1));
	assert_false(exceeds(UA_UINT64, UINT64_MAX, UINT64_MAX - 1, 1));
	assert_true(exceeds(UA_INT64, INT64_MAX, (uint64_t)INT64_MIN, 1e19));
	assert_false(exceeds(UA_SBYTE, 0xFF, 1, 2));
	assert_true(exceeds(UA_BYTE, 0xFF, 1, 2));
	assert_true(exceeds(UA_FLOAT, 0x7FC00000, 0, 1e30));
	assert_false(exceeds(UA_FLOAT, 0x7FC00000, 0x7FC00001, 0));
}

TEST(intervals_are_never_revised_downwards_within_the_limits)
{
	static const double cases[][2] = { { NAN, 10 },  { -1, 10 },   { 10.1, 11 },   { 100, 100 },
					   { 101, 110 }, { 250, 250 }, { 1001, 1100 }, { INFINITY, 3600000 } };
	for (size_t i = 0; i < COUNT_OF(cases); i++)
		assert_int_equal(ua_revise_interval(cases[i][0]), MS(cases[i][1]));
}

static struct text make_chunk(size_t size)
{
	struct text chunk = { 0 };
	for (size_t i = 0; i < CLEAR_SIZE + size; i++)
		ua_put_u8(&chunk, (uint8_t)i);
	return chunk;
}

TEST(a_sealed_chunk_opens_unless_any_byte_is_changed)
{
	struct ua_keys keys;
	assert_true(ua_derive_keys((uint8_t[UA_NONCE_SIZE]){ 1 }, (uint8_t[UA_NONCE_SIZE]){ 2 }, &keys));
	for (size_t size = 0; size < 68; size++) {
		enum ua_mode mode = size % 2 ? UA_MODE_SIGN : UA_MODE_ENCRYPT;
		struct text chunk = make_chunk(size / 2);
		assert_true(ua_secure_chunk(&chunk, 0, CLEAR_SIZE, mode, &keys));
		assert_in_range(chunk.length - CLEAR_SIZE - size / 2, UA_MAC_SIZE, UA_MAX_CHUNK_FOOTER);
		for (size_t changed = 0; changed <= chunk.length; changed++) {
			uint8_t copy[128] = { 0 };
			memcpy(copy, chunk.bytes, chunk.length);
			copy[changed] ^= 1;
			struct reader body = ua_verify_chunk(copy, chunk.length, CLEAR_SIZE, mode, &keys);
			assert_int_equal(body.failed, changed < chunk.length);
			assert_true(body.failed || (body.left == size / 2 && (!body.left || *body.at == CLEAR_SIZE)));
		}
		text_release(&chunk);
	}
}

TEST(keys_of_different_sizes_seal_in_both_directions)
{
	EVP_PKEY *keys[] = { EVP_RSA_gen(2048), EVP_RSA_gen(2560) };
	for (size_t round = 0; round < 12; round++) {
		EVP_PKEY *sender = keys[round % 2], *receiver = keys[!(round % 2)];
		struct text chunk = make_chunk(5 * round), plain = { 0 };
		assert_true(ua_secure_chunk_rsa(&chunk, 0, CLEAR_SIZE, sender, receiver));
		assert_int_equal(ua_verify_chunk_rsa(ua_bytes_in(&chunk), CLEAR_SIZE, receiver, sender, &plain).left,
				 5 * round);
		ua_wipe(&plain);
		chunk.bytes[0] ^= 1;
		assert_true(ua_verify_chunk_rsa(ua_bytes_in(&chunk), CLEAR_SIZE, receiver, sender, &plain).failed);
		ua_wipe(&plain);
		text_release(&chunk);
	}
	EVP_PKEY_free(keys[0]);
	EVP_PKEY_free(keys[1]);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(node_ids_take_their_shortest_form_and_come_back),
		cmocka_unit_test(index_ranges_follow_their_grammar),
		cmocka_unit_test(a_range_selects_in_row_major_order),
		cmocka_unit_test(a_deadband_is_exact_for_large_signed_and_undefined_numbers),
		cmocka_unit_test(intervals_are_never_revised_downwards_within_the_limits),
		cmocka_unit_test(a_sealed_chunk_opens_unless_any_byte_is_changed),
		cmocka_unit_test(keys_of_different_sizes_seal_in_both_directions),
	};
	return cmocka_run_group_tests(tests, NULL, NULL);
}
