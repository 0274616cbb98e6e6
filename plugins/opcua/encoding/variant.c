#include "opcua/encoding/variant.h"

#include <math.h>

enum {
	VARIANT_TYPE_MASK = 0x3F,
	VARIANT_HAS_LENGTHS = 0x40,
	VARIANT_IS_ARRAY = 0x80,

	HAS_VALUE = 1 << 0,
	HAS_STATUS = 1 << 1,
	HAS_SOURCE_TIME = 1 << 2,
	HAS_SERVER_TIME = 1 << 3,
	HAS_SOURCE_PICOSECONDS = 1 << 4,
	HAS_SERVER_PICOSECONDS = 1 << 5,

	DIAGNOSTIC_NUMBERS = 0x0F,
	DIAGNOSTIC_TEXT = 0x10,
	DIAGNOSTIC_STATUS = 0x20,
	DIAGNOSTIC_INNER = 0x40,
};

size_t ua_type_size(enum ua_type type)
{
	static const uint8_t sizes[UA_TYPE_COUNT] = {
		[UA_BOOLEAN] = 1, [UA_SBYTE] = 1,  [UA_BYTE] = 1,      [UA_INT16] = 2,       [UA_UINT16] = 2,
		[UA_INT32] = 4,   [UA_UINT32] = 4, [UA_INT64] = 8,     [UA_UINT64] = 8,      [UA_FLOAT] = 4,
		[UA_DOUBLE] = 8,  [UA_GUID] = 16,  [UA_DATE_TIME] = 8, [UA_STATUS_CODE] = 4,
	};
	return sizes[type];
}

bool ua_type_is_number(enum ua_type type)
{
	return type >= UA_SBYTE && type <= UA_DOUBLE;
}

static bool is_signed(enum ua_type type)
{
	return type == UA_SBYTE || type == UA_INT16 || type == UA_INT32 || type == UA_INT64;
}

uint64_t ua_read_bits(struct reader *reader, enum ua_type type)
{
	size_t size = ua_type_size(type);
	uint64_t bits = 0, sign = size && is_signed(type) ? 1ULL << (8 * size - 1) : 0;
	for (size_t i = 0; i < size; i++)
		bits |= (uint64_t)read_u8(reader) << 8 * i;
	return (bits ^ sign) - sign;
}

static struct ua_variant read_variant(struct reader *reader, unsigned depth);

static struct ua_data_value read_data_value(struct reader *reader, unsigned depth)
{
	struct ua_data_value value = { 0 };
	uint8_t mask = read_u8(reader);
	if (mask & HAS_VALUE)
		value.variant = read_variant(reader, depth);
	if (mask & HAS_STATUS)
		value.status = read_le32(reader);
	read_bytes(reader, 8 * __builtin_popcount(mask & (HAS_SOURCE_TIME | HAS_SERVER_TIME)) +
				   2 * __builtin_popcount(mask & (HAS_SOURCE_PICOSECONDS | HAS_SERVER_PICOSECONDS)));
	return value;
}

static void skip_diagnostic(struct reader *reader, unsigned depth)
{
	for (uint8_t mask = DIAGNOSTIC_INNER; mask & DIAGNOSTIC_INNER; depth++) {
		reader->failed |= depth >= UA_MAX_NESTING;
		mask = read_u8(reader);
		read_bytes(reader, 4 * __builtin_popcount(mask & DIAGNOSTIC_NUMBERS));
		if (mask & DIAGNOSTIC_TEXT)
			ua_read_string(reader);
		if (mask & DIAGNOSTIC_STATUS)
			read_le32(reader);
	}
}

static void skip_element(struct reader *reader, enum ua_type type, unsigned depth)
{
	switch (type) {
	case UA_NODE_ID:
	case UA_EXPANDED_NODE_ID:
		ua_skip_expanded_id(reader);
		break;
	case UA_QUALIFIED_NAME:
		ua_read_name(reader);
		break;
	case UA_LOCALIZED_TEXT:
		ua_read_localized(reader);
		break;
	case UA_EXTENSION_OBJECT:
		ua_read_object(reader);
		break;
	case UA_DATA_VALUE:
		read_data_value(reader, depth);
		break;
	case UA_VARIANT:
		read_variant(reader, depth);
		break;
	case UA_DIAGNOSTIC_INFO:
		skip_diagnostic(reader, depth);
		break;
	default:
		ua_read_string(reader);
	}
}

static void read_lengths(struct reader *reader, struct ua_variant *variant)
{
	uint32_t rank = ua_read_count(reader), product = 1;
	reader->failed |= rank > UA_MAX_RANK;
	if (reader->failed || !rank)
		return;
	variant->shape.rank = rank;
	for (uint32_t i = 0; i < rank; i++) {
		variant->shape.lengths[i] = read_le32(reader);
		reader->failed |= __builtin_mul_overflow(product, variant->shape.lengths[i], &product);
	}
	reader->failed |= product != variant->count;
}

static struct ua_variant read_variant(struct reader *reader, unsigned depth)
{
	uint8_t mask = read_u8(reader);
	struct ua_variant variant = { .type = mask & VARIANT_TYPE_MASK, .count = 1 };
	reader->failed |= depth >= UA_MAX_NESTING || variant.type >= UA_TYPE_COUNT || (mask && !variant.type);
	if (reader->failed || !mask)
		return (struct ua_variant){ 0 };
	if (mask & VARIANT_IS_ARRAY) {
		variant.count = ua_read_count(reader);
		variant.shape = (struct ua_shape){ 1, { variant.count } };
	}
	variant.elements = *reader;
	size_t size = ua_type_size(variant.type);
	read_bytes(reader, size * variant.count);
	for (uint32_t i = 0; !size && i < variant.count && !reader->failed; i++)
		skip_element(reader, variant.type, depth + 1);
	variant.elements.left -= reader->left;
	if (mask & VARIANT_HAS_LENGTHS)
		read_lengths(reader, &variant);
	return variant;
}

static struct ua_variant ua_read_variant(struct reader *reader)
{
	return read_variant(reader, 0);
}

struct ua_data_value ua_read_data_value(struct reader *reader)
{
	return read_data_value(reader, 0);
}

static double real_of(uint64_t bits, enum ua_type type)
{
	union {
		uint32_t narrow_bits;
		uint64_t wide_bits;
		float narrow;
		double wide;
	} value = { .wide_bits = bits };
	if (type == UA_DOUBLE)
		return value.wide;
	value.narrow_bits = (uint32_t)bits;
	return value.narrow;
}

/* Integers are subtracted as such, since a double cannot tell large ones apart. */
static bool numbers_differ(uint64_t one, uint64_t other, enum ua_type type, double deadband)
{
	if (type == UA_FLOAT || type == UA_DOUBLE) {
		double first = real_of(one, type), second = real_of(other, type);
		return !isnan(first) != !isnan(second) || fabs(first - second) > deadband;
	}
	bool is_less = is_signed(type) ? (int64_t)one < (int64_t)other : one < other;
	return (double)(is_less ? other - one : one - other) > deadband;
}

bool ua_exceeds_deadband(struct ua_bytes one, struct ua_bytes other, double deadband)
{
	if (one.size != other.size || !one.size)
		return one.size != other.size;
	struct reader readers[] = { reader_of(one.data, one.size), reader_of(other.data, other.size) };
	struct ua_variant first = ua_read_variant(&readers[0]), second = ua_read_variant(&readers[1]);
	if (first.type != second.type || !ua_type_is_number(first.type) ||
	    memcmp(&first.shape, &second.shape, sizeof(first.shape)))
		return !ua_bytes_equal(one, other);
	for (uint32_t i = 0; i < first.count; i++)
		if (numbers_differ(ua_read_bits(&first.elements, first.type),
				   ua_read_bits(&second.elements, first.type), first.type, deadband))
			return true;
	return false;
}

static uint32_t read_index(struct reader *reader)
{
	uint64_t index = 0;
	size_t before = reader->left;
	while (!reader->failed && reader->left && *reader->at >= '0' && *reader->at <= '9') {
		index = index * 10 + read_u8(reader) - '0';
		reader->failed |= index > UINT32_MAX;
	}
	reader->failed |= reader->left == before;
	return (uint32_t)index;
}

static bool accept_mark(struct reader *reader, uint8_t mark)
{
	return reader->left && *reader->at == mark && read_u8(reader);
}

bool ua_range_parse(struct ua_bytes text, struct ua_range *range)
{
	struct reader reader = reader_of(text.data, text.size);
	range->rank = 0;
	if (!text.size)
		return true;
	do {
		if (range->rank == COUNT_OF(range->spans))
			return false;
		struct ua_span *span = &range->spans[range->rank++];
		span->first = span->last = read_index(&reader);
		if (accept_mark(&reader, ':') && (span->last = read_index(&reader)) <= span->first)
			return false;
	} while (accept_mark(&reader, ','));
	return reader_is_done(&reader);
}

bool ua_select(const struct ua_range *range, enum ua_type type, const struct ua_shape *shape,
	       struct ua_selection *selection)
{
	*selection = (struct ua_selection){ .shape = *shape, .count = 1 };
	if (range->rank == shape->rank + 1 && (type == UA_STRING || type == UA_BYTE_STRING))
		selection->substring = &range->spans[shape->rank];
	else if (range->rank && range->rank != shape->rank)
		return false;
	for (uint32_t i = shape->rank, stride = 1; i--; stride *= shape->lengths[i]) {
		if (range->rank) {
			struct ua_span span = range->spans[i];
			if (span.first >= shape->lengths[i])
				return false;
			bool is_cut = span.last >= shape->lengths[i];
			selection->is_cut |= is_cut;
			selection->firsts[i] = span.first;
			selection->shape.lengths[i] = (is_cut ? shape->lengths[i] : span.last + 1) - span.first;
		}
		selection->strides[i] = stride;
		selection->count *= selection->shape.lengths[i];
	}
	return true;
}

uint32_t ua_selected(const struct ua_selection *selection, uint32_t index)
{
	uint32_t place = 0;
	for (uint32_t i = selection->shape.rank; i-- > 1; index /= selection->shape.lengths[i])
		place += (selection->firsts[i] + index % selection->shape.lengths[i]) * selection->strides[i];
	return place + (selection->firsts[0] + index) * selection->strides[0];
}

/* Cuts the string that was appended at `place`. False if nothing is left of it. */
static bool keep_substring(struct text *out, size_t place, const struct ua_span *span)
{
	size_t start = place + sizeof(uint32_t), size = out->length - start;
	size_t end = span->last < size ? span->last + 1 : size, kept = span->first < end ? end - span->first : 0;
	if (kept)
		memmove(out->bytes + start, out->bytes + start + span->first, kept);
	text_cut(out, start + kept);
	ua_patch_length(out, place);
	return kept;
}

static ua_status put_elements(struct text *out, const struct ua_source *source, const struct ua_selection *selection)
{
	size_t start = out->length;
	bool has_data = !selection->substring;
	if ((uint64_t)selection->count * (ua_type_size(source->type) ?: sizeof(uint32_t)) > UA_MAX_VALUE)
		return UA_BAD_ENCODING_LIMITS_EXCEEDED;
	for (uint32_t i = 0; i < selection->count; i++) {
		size_t place = out->length;
		source->put(source->context, ua_selected(selection, i), out);
		if (selection->substring)
			has_data |= keep_substring(out, place, selection->substring);
		if (out->length - start > UA_MAX_VALUE)
			return UA_BAD_ENCODING_LIMITS_EXCEEDED;
	}
	return has_data ? UA_GOOD : UA_BAD_INDEX_RANGE_NO_DATA;
}

static ua_status put_rows(struct text *out, const struct ua_source *source, const struct ua_selection *selection)
{
	uint32_t length = selection->shape.lengths[selection->shape.rank - 1];
	if ((size_t)selection->count * ua_type_size(source->type) > UA_MAX_VALUE)
		return UA_BAD_ENCODING_LIMITS_EXCEEDED;
	for (uint32_t index = 0; index < selection->count; index += length)
		source->put_run(source->context, ua_selected(selection, index), length, out);
	return UA_GOOD;
}

ua_status ua_put_variant(struct text *out, const struct ua_source *source, const struct ua_range *range)
{
	struct ua_selection selection;
	if (!ua_select(range, source->type, &source->shape, &selection))
		return UA_BAD_INDEX_RANGE_NO_DATA;
	size_t start = out->length;
	uint32_t rank = selection.shape.rank;
	ua_put_u8(out, source->type | (rank ? VARIANT_IS_ARRAY : 0) | (rank > 1 ? VARIANT_HAS_LENGTHS : 0));
	if (rank)
		ua_put_u32(out, selection.count);
	ua_status status =
		rank && source->put_run ? put_rows(out, source, &selection) : put_elements(out, source, &selection);
	if (status) {
		text_cut(out, start);
	} else if (rank > 1) {
		ua_put_u32(out, rank);
		for (uint32_t i = 0; i < rank; i++)
			ua_put_u32(out, selection.shape.lengths[i]);
	}
	return status;
}

void ua_put_data_value(struct text *out, struct ua_bytes variant, ua_status status, int64_t time,
		       enum ua_timestamps timestamps)
{
	static const uint8_t times[] = { HAS_SOURCE_TIME, HAS_SERVER_TIME, HAS_SOURCE_TIME | HAS_SERVER_TIME, 0 };
	ua_put_u8(out, (variant.size ? HAS_VALUE : 0) | (status ? HAS_STATUS : 0) | times[timestamps]);
	if (variant.size)
		text_append_bytes(out, variant.data, variant.size);
	if (status)
		ua_put_u32(out, status);
	for (int i = __builtin_popcount(times[timestamps]); i; i--)
		ua_put_u64(out, (uint64_t)time);
}
