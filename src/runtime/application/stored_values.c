#include "runtime/application/stored_values.h"

#include <stdlib.h>
#include <string.h>

#include "base/cursor.h"
#include "base/sha256.h"
#include "engine/verify.h"
#include "image/codec.h"

#define MAGIC "P4KRETN\n"
#define MALFORMED "it is damaged: a record is malformed"

enum {
	MAGIC_SIZE = sizeof(MAGIC) - 1,
	VERSION = 2,
	IS_BIG_ENDIAN = __BYTE_ORDER__ == __ORDER_BIG_ENDIAN__
};

enum record_flag {
	RECORD_IS_INSTANT = 1 << 0,
	RECORD_IS_HIDDEN = 1 << 1,
	RECORD_IS_RECALLED = 1 << 2,
	RECORD_FLAGS = (1 << 3) - 1
};

void stored_values_release(struct stored_values *values)
{
	ir_module_destroy(values->types);
	arena_release(&values->arena);
	*values = (struct stored_values){ 0 };
}

static void codec_parts(struct codec *codec, struct ir_type *type)
{
	CODEC_ARRAY(codec, type->fields, type->field_count, 4);
	for (uint32_t index = 0; index < type->field_count && !codec->failure; index++) {
		struct ir_field *field = (struct ir_field *)&type->fields[index];
		codec_text(codec, &field->name);
		codec_u32(codec, &field->type);
		codec_u32(codec, &field->offset);
		codec_u32(codec, &field->flags);
		field->flags &= IR_FIELD_BASE | IR_FIELD_HIDDEN;
		field->link = IR_NONE;
	}
	CODEC_ARRAY(codec, type->enumerators, type->enumerator_count, 2);
	for (uint32_t index = 0; index < type->enumerator_count && !codec->failure; index++) {
		struct ir_enumerator *enumerator = (struct ir_enumerator *)&type->enumerators[index];
		codec_text(codec, &enumerator->name);
		codec_i64(codec, &enumerator->value);
	}
}

static void codec_type(struct codec *codec, struct ir_type *type)
{
	CODEC_NUMBER(codec, type->kind, IR_STRUCT);
	codec_optional_text(codec, &type->name);
	codec_u32(codec, &type->size);
	codec_u32(codec, &type->alignment);
	codec_u32(codec, &type->length);
	codec_index(codec, &type->element);
	codec_i64(codec, &type->low);
	codec_i64(codec, &type->high);
	codec_boolean(codec, &type->is_subrange);
	codec_boolean(codec, &type->continues);
	codec_boolean(codec, &type->is_union);
	codec_parts(codec, type);
}

/* `item.type` is a place in the file's table of types, or IR_NONE. */
static void codec_record(struct codec *codec, struct stored_value *value)
{
	struct item *item = &value->item;
	uint32_t flags = (item->kind == ITEM_INSTANT ? RECORD_IS_INSTANT : 0) |
			 (item->flags & IR_FIELD_HIDDEN ? RECORD_IS_HIDDEN : 0) |
			 (value->is_recalled ? RECORD_IS_RECALLED : 0);
	size_t size = item->size;
	CODEC_NUMBER(codec, flags, RECORD_FLAGS);
	codec_text(codec, &item->path);
	codec_optional_text(codec, &item->library_block);
	codec_index(codec, &item->type);
	if (item->type == IR_NONE) {
		codec_u32(codec, &item->enumerators);
		codec_u64(codec, &item->signature);
	}
	codec_bytes(codec, (const void **)&value->bytes, &size);
	item->kind = flags & RECORD_IS_INSTANT ? ITEM_INSTANT : ITEM_VALUE;
	item->flags = flags & RECORD_IS_HIDDEN ? IR_FIELD_HIDDEN : 0;
	item->size = (uint32_t)size;
	value->is_recalled = flags & RECORD_IS_RECALLED;
}

/* The types that the values need, of all their modules. The plain scalars are left out, and keep their numbers. */
struct type_table {
	struct arena arena;
	LIST_OF(struct ir_type) types;
	const struct ir_module *module; /* of the values at hand */
	uint32_t *numbers;              /* of its types; 0 until one is needed */
};

static uint32_t number_type(struct type_table *table, uint32_t index)
{
	if (index < IR_SCALAR_COUNT)
		return index;
	if (table->numbers[index])
		return table->numbers[index];
	struct ir_type type = table->module->types.items[index];
	struct ir_field *fields = ARENA_ARRAY(&table->arena, struct ir_field, type.field_count);
	type.element = type.kind == IR_ARRAY ? number_type(table, type.element) : IR_NONE;
	for (uint32_t field = 0; field < type.field_count; field++) {
		fields[field] = type.fields[field];
		fields[field].type = number_type(table, fields[field].type);
	}
	type.fields = fields;
	LIST_PUSH(&table->arena, table->types, type);
	return table->numbers[index] = IR_SCALAR_COUNT + table->types.count - 1;
}

static uint32_t number_type_of(struct type_table *table, const struct stored_value *value)
{
	if (!value->module)
		return IR_NONE;
	if (table->module != value->module) {
		table->module = value->module;
		table->numbers = ARENA_ARRAY(&table->arena, uint32_t, value->module->types.count);
	}
	return number_type(table, value->item.type);
}

void stored_values_encode(const struct stored_values *values, struct text *file)
{
	struct type_table table = { 0 };
	struct codec codec = { file };
	uint32_t count = values->list.count, *numbers = ARENA_ARRAY(&table.arena, uint32_t, count);
	for (uint32_t index = 0; index < count; index++)
		numbers[index] = number_type_of(&table, &values->list.items[index]);
	text_append(file, MAGIC);
	text_append_bytes(file, (const uint8_t[]){ VERSION, IS_BIG_ENDIAN }, 2);
	CODEC_LIST(&codec, table.types, 1, codec_type);
	codec_u32(&codec, &count);
	for (uint32_t index = 0; index < count; index++) {
		struct stored_value value = values->list.items[index];
		value.item.type = numbers[index];
		codec_record(&codec, &value);
	}
	uint8_t digest[SHA256_SIZE];
	sha256(file->bytes, file->length, digest);
	text_append_bytes(file, digest, sizeof(digest));
	arena_release(&table.arena);
}

/* They become a module with an empty root, so that they are verified as those of an image are. */
static bool decode_types(struct codec *codec, struct ir_module *module)
{
	LIST_OF(struct ir_type) types = { 0 };
	CODEC_LIST(codec, types, 13, codec_type);
	LIST_EACH(type, types)
		LIST_PUSH(&module->arena, module->types, *type);
	module->root = module->types.count;
	LIST_PUSH(&module->arena, module->types, (struct ir_type){ .kind = IR_STRUCT, .alignment = 1 });
	LIST_PUSH(&module->arena, module->files, "");
	return !codec->failure && verify_types(module, NULL);
}

static bool decode_format_2(struct stored_values *values, struct reader records)
{
	struct codec codec = { NULL, records.at, records.at + records.left, &values->arena, records.left };
	const struct ir_module *module = values->types;
	if (!decode_types(&codec, values->types))
		return false;
	CODEC_LIST(&codec, values->list, 5, codec_record);
	values->list.capacity = values->list.count;
	LIST_EACH(value, values->list) {
		const struct item *item = &value->item;
		value->module = item->type == IR_NONE ? NULL : module;
		if (value->module && (item->type >= module->root || module->types.items[item->type].size != item->size))
			return false;
	}
	return !codec.failure && codec.next == codec.end;
}

static bool decode_format_1(struct stored_values *values, struct reader records)
{
	while (records.left) {
		struct item item = { .kind = read_u8(&records) };
		item.enumerators = read_le32(&records);
		item.signature = read_le64(&records);
		uint32_t path_size = read_le32(&records);
		item.size = read_le32(&records);
		const uint8_t *path = read_bytes(&records, path_size), *bytes = read_bytes(&records, item.size);
		if (!bytes || !path_size || path[path_size - 1] || item.kind > ITEM_INSTANT)
			return false;
		item.path = arena_copy(&values->arena, path, path_size);
		LIST_PUSH(&values->arena, values->list,
			  (struct stored_value){ item, NULL, arena_copy(&values->arena, bytes, item.size) });
	}
	return true;
}

bool stored_values_decode(struct stored_values *values, const struct text *file, struct error *error)
{
	if (file->length < MAGIC_SIZE + SHA256_SIZE || memcmp(file->bytes, MAGIC, MAGIC_SIZE) != 0)
		return error_set(error, "it is damaged, or no file of retained values");
	size_t size = file->length - SHA256_SIZE;
	uint8_t digest[SHA256_SIZE];
	sha256(file->bytes, size, digest);
	if (memcmp(digest, file->bytes + size, sizeof(digest)) != 0)
		return error_set(error, "it is damaged: its checksum is wrong");
	struct reader records = reader_of(file->bytes + MAGIC_SIZE, size - MAGIC_SIZE);
	uint8_t version = read_u8(&records);
	if (!version || version > VERSION)
		return error_set(error, "it was written by a newer version of pss4k");
	if (read_u8(&records) != IS_BIG_ENDIAN)
		return error_set(error, "it was written on a host of another byte order");
	values->types = ir_module_create();
	bool is_good = version == 1 ? decode_format_1(values, records) : decode_format_2(values, records);
	LIST_EACH(value, values->list)
		is_good &= value->item.kind != ITEM_INSTANT || value->item.size == sizeof(int64_t);
	if (!is_good)
		values->list.count = 0;
	return is_good || error_set(error, MALFORMED);
}

void stored_values_detach(struct stored_values *values)
{
	struct text file = { 0 };
	stored_values_encode(values, &file);
	stored_values_release(values);
	stored_values_decode(values, &file, NULL);
	text_release(&file);
}

void stored_values_join(struct stored_values *joined, const struct stored_values *previous,
			const struct stored_values *present)
{
	LIST_EACH(value, previous->list) {
		LIST_PUSH(&joined->arena, joined->list, *value);
		joined->list.items[joined->list.count - 1].is_recalled = true;
	}
	LIST_EACH(value, present->list)
		if (!value->is_recalled)
			LIST_PUSH(&joined->arena, joined->list, *value);
}

bool stored_values_lack_types(const struct stored_values *values)
{
	LIST_EACH(value, values->list)
		if (!value->module)
			return true;
	return false;
}

void stored_values_learn_types(struct stored_values *values, const struct catalog *catalog)
{
	LIST_EACH(value, values->list) {
		const struct item *item = value->module ? NULL : catalog_match(catalog, &value->item);
		if (!item)
			continue;
		value->item = *item;
		value->module = catalog->module;
	}
}

/* A string gets this size, if one can have it. */
static struct ir_type elementary_type(enum ir_kind kind, uint32_t string_size)
{
	uint32_t unit = ir_kinds[kind].size, size = ir_kind_is(kind, IR_CLASS_STRING) ? string_size : unit;
	bool is_string = ir_kind_is(kind, IR_CLASS_STRING) && unit && size >= unit && size % unit == 0 &&
			 size / unit - 1 <= IR_MAX_STRING_LENGTH;
	return (struct ir_type){ kind, NULL, is_string ? size : unit, unit, is_string ? size / unit - 1 : 0 };
}

/* `like` is the item that now has its path. An array is taken to have kept its first index. */
static void guess_type(struct ir_module *types, struct stored_value *value, const struct catalog *catalog,
		       const struct item *like)
{
	const struct ir_type *now = &catalog->module->types.items[like->type];
	bool is_array = now->kind == IR_ARRAY;
	uint32_t size = value->item.size;
	for (enum ir_kind kind = 0; kind <= IR_WSTRING; kind++) {
		struct ir_type element =
			elementary_type(kind, is_array ? catalog->module->types.items[now->element].size : size);
		if (!element.size)
			continue;
		struct ir_type array = { IR_ARRAY,           NULL,    size, element.alignment, size / element.size,
					 types->types.count, now->low };
		if (!size || (is_array ? size % element.size : size != element.size) ||
		    catalog_signature(like, &element, is_array ? &array : NULL) != value->item.signature)
			continue;
		LIST_PUSH(&types->arena, types->types, element);
		if (is_array)
			LIST_PUSH(&types->arena, types->types, array);
		value->item.type = types->types.count - 1;
		value->module = types;
		return;
	}
}

void stored_values_guess_types(struct stored_values *values, const struct catalog *catalog)
{
	LIST_EACH(value, values->list) {
		const struct item *like = value->module ? NULL : name_map_get(&catalog->by_path, value->item.path);
		if (!like || like->kind != value->item.kind)
			continue;
		values->types = values->types ? values->types : ir_module_create();
		guess_type(values->types, value, catalog, like);
	}
}
