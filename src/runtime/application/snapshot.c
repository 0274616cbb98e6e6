/* The format of the file is in docs/internals/stored-formats.md. */
#include "runtime/application/snapshot.h"

#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

#include "base/cursor.h"
#include "base/sha256.h"

#define MAGIC "P4KRETN\n"
#define NEVER INT64_MIN /* stands for an instant of zero, which a timer has before its first start */

enum {
	MAGIC_SIZE = sizeof(MAGIC) - 1,
	VERSION = 1,
	IS_BIG_ENDIAN = __BYTE_ORDER__ == __ORDER_BIG_ENDIAN__,
	RECORD_HEAD_SIZE = 21
};

void snapshot_open(struct snapshot *snapshot, struct resource *resource)
{
	snapshot->resource = resource;
	if (!resource->retained.packed_size)
		return;
	snapshot->values = memory_allocate(1, resource->retained.packed_size);
	snapshot->before = memory_allocate(1, resource->retained.packed_size);
	for (uint32_t index = 0; index < resource->task_count; index++) {
		struct block_writer *writer = &resource->tasks[index].retained;
		if (writer->exchange)
			snapshot->readers[index].source = exchange_add_reader(writer->exchange);
		block_writer_touch(writer);
	}
}

void snapshot_close(struct snapshot *snapshot)
{
	free(snapshot->values);
	free(snapshot->before);
	text_release(&snapshot->foreign);
}

/* The task whose block has the lowest stamp above `after`; IR_NONE if there is none. */
static uint32_t next_by_stamp(const struct snapshot *snapshot, uint64_t after)
{
	uint32_t next = IR_NONE;
	for (uint32_t index = 0; index < snapshot->resource->task_count; index++) {
		const struct block *block = snapshot->readers[index].block;
		if (block && block->stamp > after &&
		    (next == IR_NONE || block->stamp < snapshot->readers[next].block->stamp))
			next = index;
	}
	return next;
}

/* Where several tasks write a variable, the newest block is applied last. */
bool snapshot_collect(struct snapshot *snapshot)
{
	const struct resource *resource = snapshot->resource;
	for (uint32_t index = 0; index < resource->task_count; index++)
		if (snapshot->readers[index].source.exchange)
			block_reader_update(&snapshot->readers[index]);
	memcpy(snapshot->before, snapshot->values, resource->retained.packed_size);
	for (uint32_t index = next_by_stamp(snapshot, 0); index != IR_NONE;) {
		const struct block *block = snapshot->readers[index].block;
		LIST_EACH(range, resource->tasks[index].retained.ranges.list)
			memcpy(snapshot->values + range->packed, block->data + range->packed, range->size);
		if (block->now_ns > snapshot->now_ns)
			snapshot->now_ns = block->now_ns;
		index = next_by_stamp(snapshot, block->stamp);
	}
	return memcmp(snapshot->before, snapshot->values, resource->retained.packed_size) != 0;
}

static void encode_item(const struct item *item, const uint8_t *value, int64_t now_ns, struct text *file)
{
	uint8_t head[RECORD_HEAD_SIZE];
	struct writer writer = writer_of(head, sizeof(head));
	write_u8(&writer, item->kind);
	write_le32(&writer, item->enumerators);
	write_le64(&writer, item->signature);
	write_le32(&writer, strlen(item->path) + 1);
	write_le32(&writer, item->size);
	text_append_bytes(file, head, sizeof(head));
	text_append_bytes(file, item->path, strlen(item->path) + 1);
	int64_t instant;
	if (item->kind == ITEM_INSTANT) {
		memcpy(&instant, value, sizeof(instant));
		instant = instant ? (int64_t)((uint64_t)instant - (uint64_t)now_ns) : NEVER;
		value = (const uint8_t *)&instant;
	}
	text_append_bytes(file, value, item->size);
}

static void append_head(struct text *file)
{
	text_append(file, MAGIC);
	text_append_bytes(file, (const uint8_t[]){ VERSION, IS_BIG_ENDIAN }, 2);
}

static void append_checksum(struct text *file)
{
	uint8_t digest[SHA256_SIZE];
	sha256(file->bytes, file->length, digest);
	text_append_bytes(file, digest, sizeof(digest));
}

void snapshot_encode(const struct snapshot *snapshot, const uint8_t *values, int64_t now_ns, struct text *file)
{
	const struct resource *resource = snapshot->resource;
	append_head(file);
	for (uint32_t index = 0; index < resource->retained_items.items.count; index++) {
		const struct item *item = &resource->retained_items.items.items[index];
		encode_item(item, values + ranges_pack(&resource->retained, item->offset), now_ns, file);
	}
	text_append_bytes(file, text_string(&snapshot->foreign), snapshot->foreign.length);
	append_checksum(file);
}

/* Leaves `records` alone after a failure. */
static bool open_records(const struct text *file, struct reader *records, struct error *error)
{
	if (file->length < MAGIC_SIZE + SHA256_SIZE || memcmp(file->bytes, MAGIC, MAGIC_SIZE) != 0)
		return error_set(error, "it is damaged, or no file of retained values");
	size_t size = file->length - SHA256_SIZE;
	uint8_t digest[SHA256_SIZE];
	sha256(file->bytes, size, digest);
	if (memcmp(digest, file->bytes + size, sizeof(digest)) != 0)
		return error_set(error, "it is damaged: its checksum is wrong");
	struct reader reader = reader_of(file->bytes + MAGIC_SIZE, size - MAGIC_SIZE);
	if (read_u8(&reader) != VERSION)
		return error_set(error, "it was written by a newer version of pss4k");
	if (read_u8(&reader) != IS_BIG_ENDIAN)
		return error_set(error, "it was written on a host of another byte order");
	*records = reader;
	return true;
}

/* Returns the value, or NULL if the record is malformed. */
static const uint8_t *decode_item(struct reader *records, struct item *item)
{
	*item = (struct item){ .kind = read_u8(records) };
	item->enumerators = read_le32(records);
	item->signature = read_le64(records);
	uint32_t path_size = read_le32(records);
	item->size = read_le32(records);
	item->path = (const char *)read_bytes(records, path_size);
	const uint8_t *value = read_bytes(records, item->size);
	return value && path_size && !item->path[path_size - 1] ? value : NULL;
}

static void restore_item(const struct item *item, const uint8_t *value, uint8_t *memory, int64_t now_ns)
{
	int64_t instant;
	if (item->kind == ITEM_INSTANT) {
		memcpy(&instant, value, sizeof(instant));
		instant = instant == NEVER ? 0 : (int64_t)((uint64_t)instant + (uint64_t)now_ns);
		value = (const uint8_t *)&instant;
	}
	memcpy(memory + item->offset, value, item->size);
}

bool snapshot_restore(struct snapshot *snapshot, const struct text *file, uint8_t *memory, int64_t now_ns,
		      bool keep_foreign, struct snapshot_tally *tally, struct error *error)
{
	const struct catalog *catalog = &snapshot->resource->retained_items;
	struct reader records = { 0 };
	if (!open_records(file, &records, error))
		return false;
	text_cut(&snapshot->foreign, 0);
	while (records.left) {
		const uint8_t *start = records.at;
		struct item stored;
		const uint8_t *value = decode_item(&records, &stored);
		if (!value)
			return error_set(error, "it is damaged: a record is malformed");
		const struct item *item = catalog_match(catalog, &stored);
		if (item)
			restore_item(item, value, memory, now_ns);
		else if (keep_foreign && !name_map_get(&catalog->by_path, stored.path))
			text_append_bytes(&snapshot->foreign, start, records.at - start);
		else
			tally->dropped++;
		tally->restored += !!item;
	}
	return true;
}

static const char *key_of(struct arena *arena, const struct item *item)
{
	return arena_format(arena, "%" PRIx64 " %s", item->signature, item->path);
}

bool snapshot_join(const struct text *older, const struct text *newer, struct text *file, struct error *error)
{
	struct reader old = { 0 }, new = { 0 };
	if (newer && !open_records(newer, &new, error))
		return false;
	open_records(older, &old, NULL);
	struct arena arena = { 0 };
	struct name_map replaced = { 0 };
	struct item item;
	for (struct reader rest = new; rest.left &&decode_item(&rest, &item);)
		name_map_put(&replaced, &arena, key_of(&arena, &item), file);
	append_head(file);
	for (const uint8_t *start = old.at; old.left && decode_item(&old, &item); start = old.at)
		if (!name_map_get(&replaced, key_of(&arena, &item)))
			text_append_bytes(file, start, old.at - start);
	if (newer)
		text_append_bytes(file, new.at, new.left);
	append_checksum(file);
	arena_release(&arena);
	return true;
}
