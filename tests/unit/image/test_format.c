#include "unit.h"

#include "base/file.h"
#include "base/sha256.h"
#include "image/format.h"

enum {
	VERSION_AT = 11,
	SIZE_AT = 12
};

static struct text stored;
static struct error error;

static int read_fixture(__attribute__((unused)) void **state)
{
	return file_read(FIXTURES "/image/format-1.p4k", IMAGE_MAX_FILE_SIZE, &stored, &error) ? 0 : -1;
}

static int release_fixture(__attribute__((unused)) void **state)
{
	text_release(&stored);
	return 0;
}

static struct image *decode_fixture(void)
{
	struct image *image = image_decode(stored.bytes, stored.length, &error);
	if (!image)
		fail_msg("%s", error.message);
	return image;
}

static bool is_accepted(const struct text *bytes)
{
	struct image *image = image_decode(bytes->bytes, bytes->length, &error);
	bool is_decoded = image;
	image_destroy(image);
	return is_decoded;
}

/* The fixture with `extra` after its last chunk, and with a frame that fits again. */
static struct text reframed(const char *extra, size_t size, uint8_t version)
{
	struct text bytes = { 0 };
	uint8_t digest[SHA256_SIZE];
	text_append_bytes(&bytes, stored.bytes, stored.length - SHA256_SIZE);
	text_append_bytes(&bytes, extra, size);
	bytes.bytes[VERSION_AT] = (char)version;
	for (int index = 0; index < 4; index++)
		bytes.bytes[SIZE_AT + index] = (char)((stored.length + size) >> (24 - 8 * index));
	sha256(bytes.bytes, bytes.length, digest);
	text_append_bytes(&bytes, digest, sizeof(digest));
	return bytes;
}

TEST(format_1_opens_whole)
{
	struct image *image = decode_fixture();
	assert_string_equal(image->project, "fixture");
	assert_string_equal(image->location, "Hall 2");
	assert_int_equal(image->retain_interval_ns, MS(250));
	assert_int_equal(image->realtime.priority, 70);
	assert_false(image->realtime.lock_memory);
	assert_int_equal(image->forcing.limit_ns, SECONDS(3600));
	assert_true(image->forcing.stop_on_expiry);
	assert_string_equal(image->forcing.inhibit.path, "locked");
	assert_contains(image_find_source(image, "plant.st")->text, "PROGRAM Watcher");
	const struct image_resource *resource = image->resources.items;
	assert_true(resource->wrap);
	assert_int_equal(resource->tasks.items[0].watchdog_ns, SECONDS(1));
	assert_string_equal(resource->tasks.items[1].single.path, "trigger");
	assert_int_equal(resource->tasks.items[1].realtime_priority, 10);
	assert_string_equal(tree_get(tree_get(&image->sections.items[0].settings, "server"), "listen")->text,
			    "127.0.0.1:15020");
	assert_int_equal(image->mappings.count, 7);
	assert_int_equal(image->mappings.items[3].sink.order, IMAGE_ORDER_CDAB);
	assert_int_equal(image->messages.items[0].class, 7);
	assert_string_equal(image->messages.items[0].remedies.items[1], "Cool");
	image_destroy(image);
}

TEST(what_is_read_is_written_alike)
{
	struct image *image = decode_fixture();
	struct text bytes = { 0 };
	image_encode(image, &bytes);
	assert_int_equal(bytes.length, stored.length);
	assert_memory_equal(bytes.bytes, stored.bytes, bytes.length);
	text_release(&bytes);
	image_destroy(image);
}

TEST(every_changed_byte_and_every_cut_is_noticed)
{
	for (size_t at = 0; at < stored.length; at++) {
		stored.bytes[at] ^= (char)(1 << at % 8);
		assert_false(is_accepted(&stored));
		stored.bytes[at] ^= (char)(1 << at % 8);
		assert_false(is_accepted(&(struct text){ stored.bytes, at }));
	}
	assert_contains(error.message, "truncated");
}

TEST(later_chunks_are_passed_over_only_if_they_allow_it)
{
	struct text optional = reframed("more\0\0\0\2hi", 10, 1), required = reframed("MORE\0\0\0\2hi", 10, 1);
	struct text overlong = reframed("more\0\0\0\3hi", 10, 1), later = reframed("", 0, 2);
	assert_true(is_accepted(&optional));
	assert_false(is_accepted(&required));
	assert_contains(error.message, "newer pss4k");
	assert_false(is_accepted(&overlong));
	assert_false(is_accepted(&later));
	assert_contains(error.message, "format version 2");
	text_release(&optional);
	text_release(&required);
	text_release(&overlong);
	text_release(&later);
}

/* An image with a right checksum but wrong content. */
#define ASSERT_REFUSED(change, cause)                     \
	do {                                              \
		struct image *image = decode_fixture();   \
		change;                                   \
		assert_encoding_is_refused(image, cause); \
	} while (0)
#define MAPPING(index) image->mappings.items[index]
#define TASK(index) image->resources.items[0].tasks.items[index]

static void assert_encoding_is_refused(struct image *image, const char *cause)
{
	struct text bytes = { 0 };
	image_encode(image, &bytes);
	assert_false(is_accepted(&bytes));
	assert_contains(error.message, cause);
	text_release(&bytes);
	image_destroy(image);
}

TEST(mappings_must_stay_within_their_ends)
{
	ASSERT_REFUSED(MAPPING(0).runs.items[0].sink.offset++, "outside 'plant.speed'");
	ASSERT_REFUSED(MAPPING(0).runs.items[0].source.offset = 15, "outside");
	ASSERT_REFUSED(MAPPING(0).runs.items[0].source.offset = UINT32_MAX, "outside");
	ASSERT_REFUSED(MAPPING(6).runs.items[0].count = 0x40000001, "outside");
	ASSERT_REFUSED(MAPPING(4).runs.items[0].count++, "outside 'plant.label'");
	ASSERT_REFUSED(MAPPING(1).runs.items[0].source.offset = 15, "outside");
	ASSERT_REFUSED(MAPPING(0).runs.items[0].source.bit = 1, "malformed");
	ASSERT_REFUSED(MAPPING(0).source.bool_size = 2, "malformed");
	ASSERT_REFUSED(MAPPING(0).runs.count = 0, "empty");
	ASSERT_REFUSED(MAPPING(0).sink.valid_offset++, "valid bit");
	ASSERT_REFUSED(MAPPING(0).sink.task = 1, "wrong task");
	ASSERT_REFUSED(MAPPING(0).sink.owner = 1, "does not exist");
	ASSERT_REFUSED(MAPPING(0).source.area = 99, "does not exist");
	ASSERT_REFUSED(MAPPING(0).source.area = MAPPING(4).sink.area, "other direction");
	ASSERT_REFUSED(MAPPING(4).runs.items[0].sink.offset--, "overlap");
}

TEST(tasks_settings_and_code_are_verified)
{
	ASSERT_REFUSED(TASK(0).cycle_ns = 0, "task 'main'");
	ASSERT_REFUSED(TASK(0).watchdog_ns = MS(1), "task 'main'");
	ASSERT_REFUSED(TASK(1).name = "MAIN", "two tasks");
	ASSERT_REFUSED(TASK(1).programs.items[0] = "plant", "of one task");
	ASSERT_REFUSED(TASK(1).single.offset++, "not the BOOL");
	ASSERT_REFUSED(image->resources.items[0].tasks.count = 1, "do not match");
	ASSERT_REFUSED(image->resources.items[0].module->initialiser = 9999, "resource st");
	ASSERT_REFUSED(image->sections.items[0].name = "../modbus", "section 1");
	ASSERT_REFUSED(image->messages.items[0].when.path = "plant.count", "not the BOOL");
	ASSERT_REFUSED(image->messages.items[0].text = "\xff", "message 1");
	ASSERT_REFUSED(image->retain_interval_ns = 0, "out of range");
}

TEST(checksums_cover_what_they_should)
{
	struct image *image = decode_fixture();
	char before[IMAGE_CHECKSUM_TEXT_SIZE], after[IMAGE_CHECKSUM_TEXT_SIZE];
	image_checksum(image, before);
	image->resources.items[0].native = "code";
	image->resources.items[0].native_size = 4;
	image_checksum(image, after);
	assert_string_equal(before, after);
	image->resources.items[0].kind = IMAGE_RESOURCE_FS;
	image_checksum(image, after);
	assert_string_not_equal(before, after);

	image_fs_checksum(image, before);
	image->retain_interval_ns++;
	MAPPING(6).sink.order = IMAGE_ORDER_DCBA;
	image_fs_checksum(image, after);
	assert_string_equal(before, after);
	MAPPING(0).source.order = IMAGE_ORDER_DCBA;
	image_fs_checksum(image, after);
	assert_string_not_equal(before, after);
	TASK(0).cycle_ns++;
	image_fs_checksum(image, before);
	assert_string_not_equal(before, after);
	image_destroy(image);
}

TEST(tasks_rank_by_priority_then_resource_then_cycle)
{
	static const struct {
		enum image_resource_kind kind;
		struct image_task task;
	} ranked[] = {
		{ IMAGE_RESOURCE_FS, { .priority = IMAGE_PRIORITY_HIGH, .cycle_ns = MS(50) } },
		{ IMAGE_RESOURCE_ST, { .priority = IMAGE_PRIORITY_HIGH, .cycle_ns = MS(10) } },
		{ IMAGE_RESOURCE_ST, { .priority = IMAGE_PRIORITY_HIGH, .cycle_ns = MS(20) } },
		{ IMAGE_RESOURCE_FS, { .priority = IMAGE_PRIORITY_MEDIUM, .cycle_ns = MS(6) } },
		{ IMAGE_RESOURCE_ST, { .priority = IMAGE_PRIORITY_LOW, .cycle_ns = MS(1) } },
	};
	for (size_t one = 0; one < COUNT_OF(ranked); one++)
		for (size_t other = 0; other < COUNT_OF(ranked); other++)
			assert_int_equal(image_task_precedes(ranked[one].kind, &ranked[one].task, ranked[other].kind,
							     &ranked[other].task),
					 one < other);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(format_1_opens_whole),
		cmocka_unit_test(what_is_read_is_written_alike),
		cmocka_unit_test(every_changed_byte_and_every_cut_is_noticed),
		cmocka_unit_test(later_chunks_are_passed_over_only_if_they_allow_it),
		cmocka_unit_test(mappings_must_stay_within_their_ends),
		cmocka_unit_test(tasks_settings_and_code_are_verified),
		cmocka_unit_test(checksums_cover_what_they_should),
		cmocka_unit_test(tasks_rank_by_priority_then_resource_then_cycle),
	};
	return cmocka_run_group_tests(tests, read_fixture, release_fixture);
}
