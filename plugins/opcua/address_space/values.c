#include "opcua/address_space/values.h"

#include <math.h>

#include "base/clock.h"
#include "base/encoding.h"
#include "opcua/address_space/space.h"

struct items {
	enum ua_type type;
	enum pss4k_kind kind;
	const union pss4k_item *items;
};

union single {
	float real;
	uint32_t bits;
};

static bool is_duration(const struct ua_settings *settings, enum pss4k_kind kind)
{
	return settings->time_as == UA_TIME_AS_DURATION && (kind == PSS4K_KIND_TIME || kind == PSS4K_KIND_LTIME ||
							    kind == PSS4K_KIND_TOD || kind == PSS4K_KIND_LTOD);
}

enum ua_type ua_type_of(const struct ua_settings *settings, enum pss4k_kind kind)
{
	static const uint8_t types[] = {
		[PSS4K_KIND_BOOL] = UA_BOOLEAN,    [PSS4K_KIND_SINT] = UA_SBYTE,      [PSS4K_KIND_INT] = UA_INT16,
		[PSS4K_KIND_DINT] = UA_INT32,      [PSS4K_KIND_LINT] = UA_INT64,      [PSS4K_KIND_USINT] = UA_BYTE,
		[PSS4K_KIND_UINT] = UA_UINT16,     [PSS4K_KIND_UDINT] = UA_UINT32,    [PSS4K_KIND_ULINT] = UA_UINT64,
		[PSS4K_KIND_BYTE] = UA_BYTE,       [PSS4K_KIND_WORD] = UA_UINT16,     [PSS4K_KIND_DWORD] = UA_UINT32,
		[PSS4K_KIND_LWORD] = UA_UINT64,    [PSS4K_KIND_REAL] = UA_FLOAT,      [PSS4K_KIND_LREAL] = UA_DOUBLE,
		[PSS4K_KIND_TIME] = UA_DATE_TIME,  [PSS4K_KIND_LTIME] = UA_DATE_TIME, [PSS4K_KIND_DATE] = UA_DATE_TIME,
		[PSS4K_KIND_LDATE] = UA_DATE_TIME, [PSS4K_KIND_TOD] = UA_DATE_TIME,   [PSS4K_KIND_LTOD] = UA_DATE_TIME,
		[PSS4K_KIND_DT] = UA_DATE_TIME,    [PSS4K_KIND_LDT] = UA_DATE_TIME,   [PSS4K_KIND_CHAR] = UA_BYTE,
		[PSS4K_KIND_WCHAR] = UA_UINT16,    [PSS4K_KIND_STRING] = UA_STRING,   [PSS4K_KIND_WSTRING] = UA_STRING,
	};
	return is_duration(settings, kind) ? UA_DOUBLE : types[kind];
}

uint32_t ua_data_type_of(const struct ua_settings *settings, enum pss4k_kind kind)
{
	return is_duration(settings, kind) ? UA_DURATION : ua_type_of(settings, kind);
}

static void put_item(const void *context, uint32_t index, struct text *out)
{
	const struct items *items = context;
	union pss4k_item item = items->items[index];
	if (items->type == UA_STRING)
		ua_put_string(out, item.text);
	else if (items->type == UA_FLOAT)
		ua_put_u32(out, (union single){ (float)item.real }.bits);
	else if (items->type == UA_DOUBLE)
		ua_put_double(out, items->kind == PSS4K_KIND_LREAL ? item.real : (double)item.integer / MS(1));
	else if (items->type == UA_DATE_TIME)
		ua_put_u64(out, (uint64_t)ua_time_from_ns(item.integer));
	else
		ua_put_integer(out, item.natural, ua_type_size(items->type));
}

/* Only the small types come in millions within the limits, and are worth it. */
static void put_small_items(const void *context, uint32_t first, uint32_t count, struct text *out)
{
	const struct items *items = context;
	const union pss4k_item *item = items->items + first, *end = item + count;
	bool is_wide = ua_type_size(items->type) == 2;
	uint8_t bytes[4096];
	while (item < end) {
		size_t size = 0;
		for (; item < end && size < sizeof(bytes); item++) {
			bytes[size++] = (uint8_t)item->natural;
			if (is_wide)
				bytes[size++] = (uint8_t)(item->natural >> 8);
		}
		text_append_bytes(out, bytes, size);
	}
}

ua_status ua_put_items(struct text *out, enum ua_type type, enum pss4k_kind kind, const struct ua_shape *shape,
		       const union pss4k_item *items, const struct ua_range *range)
{
	bool is_small =
		type == UA_BOOLEAN || type == UA_SBYTE || type == UA_BYTE || type == UA_INT16 || type == UA_UINT16;
	return ua_put_variant(out,
			      &(struct ua_source){ type, *shape, put_item, &(struct items){ type, kind, items },
						   is_small ? put_small_items : NULL },
			      range);
}

ua_status ua_put_reading(struct text *out, const struct ua_settings *settings, const struct pss4k_value *value,
			 const struct ua_shape *shape, const struct ua_range *range)
{
	if (value->outcome)
		return ua_status_of(value->outcome);
	if (!value->is_valid)
		return UA_BAD_NO_COMMUNICATION;
	uint32_t count = 1;
	for (uint32_t i = 0; i < shape->rank; i++)
		count *= shape->lengths[i];
	if (count != value->item_count) /* a download has come between */
		return UA_BAD_INVALID_STATE;
	ua_status status =
		ua_put_items(out, ua_type_of(settings, value->kind), value->kind, shape, value->items, range);
	if (status)
		return status;
	if (value->is_initial)
		return UA_UNCERTAIN_INITIAL_VALUE;
	if (!value->is_running)
		return UA_UNCERTAIN_LAST_USABLE_VALUE;
	return value->is_forced ? UA_GOOD_LOCAL_OVERRIDE : UA_GOOD;
}

static bool read_text(struct reader *reader, struct arena *arena, union pss4k_item *item)
{
	struct ua_bytes bytes = ua_read_string(reader);
	item->text = bytes.size ? arena_copy(arena, bytes.data, bytes.size) : "";
	return strlen(item->text) == bytes.size && utf8_is_valid(item->text, bytes.size);
}

static bool read_duration(struct reader *reader, union pss4k_item *item)
{
	double ns = ua_read_double(reader) * MS(1);
	bool fits = fabs(ns) < 0x1p63;
	item->integer = fits ? llround(ns) : 0;
	return fits;
}

bool ua_read_item(struct reader *reader, enum ua_type type, enum pss4k_kind kind, struct arena *arena,
		  union pss4k_item *item)
{
	if (type == UA_STRING)
		return read_text(reader, arena, item);
	if (type == UA_DATE_TIME)
		return ua_time_to_ns((int64_t)read_le64(reader), &item->integer);
	if (type == UA_DOUBLE && kind != PSS4K_KIND_LREAL)
		return read_duration(reader, item);
	if (type == UA_FLOAT)
		item->real = (union single){ .bits = read_le32(reader) }.real;
	else if (type == UA_BOOLEAN)
		item->natural = read_u8(reader) != 0;
	else
		item->natural = ua_read_bits(reader, type);
	return true;
}

ua_status ua_status_of(enum pss4k_outcome outcome)
{
	static const ua_status statuses[] = {
		[PSS4K_OUTCOME_DONE] = UA_GOOD,
		[PSS4K_OUTCOME_UNKNOWN] = UA_BAD_NODE_ID_UNKNOWN,
		[PSS4K_OUTCOME_MISMATCH] = UA_BAD_TYPE_MISMATCH,
		[PSS4K_OUTCOME_OUT_OF_RANGE] = UA_BAD_OUT_OF_RANGE,
		[PSS4K_OUTCOME_READ_ONLY] = UA_BAD_NOT_WRITABLE,
		[PSS4K_OUTCOME_FORCED] = UA_BAD_INVALID_STATE,
		[PSS4K_OUTCOME_FORBIDDEN] = UA_BAD_USER_ACCESS_DENIED,
		[PSS4K_OUTCOME_TOO_LARGE] = UA_BAD_ENCODING_LIMITS_EXCEEDED,
		[PSS4K_OUTCOME_UNAVAILABLE] = UA_BAD_RESOURCE_UNAVAILABLE,
	};
	return outcome < COUNT_OF(statuses) ? statuses[outcome] : UA_BAD_INTERNAL_ERROR;
}
