#include "runtime/mapping/transfer.h"

#include <stdlib.h>
#include <string.h>

enum method {
	METHOD_BYTES, /* `count` bytes side by side */
	METHOD_SCALARS,
	METHOD_FLAGS,
	METHOD_TEXT /* as scalars, but zeros follow the first zero */
};

/* Byte n of a little-endian value lies at n ^ this. */
static uint8_t flip_at(const struct image_end *end, uint32_t width)
{
	enum image_order host = __BYTE_ORDER__ == __ORDER_BIG_ENDIAN__ ? IMAGE_ORDER_ABCD : IMAGE_ORDER_DCBA;
	enum image_order order = end->kind == IMAGE_END_AREA ? end->order : host;
	bool bytes = order == IMAGE_ORDER_ABCD || order == IMAGE_ORDER_CDAB;
	bool words = order == IMAGE_ORDER_ABCD || order == IMAGE_ORDER_BADC;
	return ((bytes ? 1U : 0) | (words ? ~1U : 0)) & (width - 1);
}

static uint8_t flag_width(const struct image_end *end)
{
	return end->kind == IMAGE_END_AREA ? end->bool_size : 1;
}

static uint32_t flag_place(uint8_t width, struct image_position position)
{
	return width ? position.offset : position.offset * 8 + position.bit;
}

struct transfer transfer_of_run(const struct image_end *source, const struct image_end *sink,
				const struct image_run *run)
{
	if (run->kind == IR_BOOL) {
		uint8_t from = flag_width(source), to = flag_width(sink);
		return (struct transfer){ METHOD_FLAGS,
					  from,
					  to,
					  to ? flip_at(sink, to) : 0,
					  run->count,
					  flag_place(from, run->source),
					  flag_place(to, run->sink),
					  1,
					  1 };
	}
	uint8_t width = ir_kinds[run->kind].size, flip = flip_at(source, width) ^ flip_at(sink, width);
	struct transfer transfer = { METHOD_SCALARS,   width, width, flip, run->count, run->source.offset,
				     run->sink.offset, width, width };
	if (ir_kind_is(run->kind, IR_CLASS_STRING)) {
		transfer.method = METHOD_TEXT;
	} else if (!flip && run->count > 1) {
		transfer.method = METHOD_BYTES;
		transfer.count *= width;
	}
	return transfer;
}

struct transfer transfer_of_flag(uint32_t offset)
{
	return (struct transfer){ METHOD_SCALARS, 1, 1, .count = 1, .sink = offset };
}

struct bits transfer_extent(const struct image_end *end, const struct image_run *run, struct image_position position)
{
	uint32_t first = position.offset * 8 + position.bit;
	if (run->kind == IR_BOOL)
		return (struct bits){ first, flag_width(end) ? run->count * flag_width(end) * 8 : run->count };
	return (struct bits){ first, run->count * ir_kinds[image_end_run_kind(end, run)].size * 8 };
}

static inline uint64_t swap_byte_pairs(uint64_t value)
{
	return (value & 0x00FF00FF00FF00FFULL) << 8 | (value >> 8 & 0x00FF00FF00FF00FFULL);
}

#define MOVE_EACH(type, conversion)                             \
	for (; count; count--, from += step, to += sink_step) { \
		type value;                                     \
		memcpy(&value, from, sizeof(value));            \
		value = (type)(conversion);                     \
		memcpy(to, &value, sizeof(value));              \
	}                                                       \
	break

#define SHAPE(width, flip) ((width)*8 + (flip))

static void move_scalars(const struct transfer *transfer, const uint8_t *source, uint8_t *sink)
{
	const uint8_t *from = source + transfer->source;
	uint8_t *to = sink + transfer->sink;
	uint32_t count = transfer->count;
	ptrdiff_t step = transfer->source_stride, sink_step = transfer->sink_stride;
	switch (SHAPE(transfer->source_width, transfer->flip)) {
	case SHAPE(1, 0):
		MOVE_EACH(uint8_t, value + 0);
	case SHAPE(2, 0):
		MOVE_EACH(uint16_t, value + 0);
	case SHAPE(2, 1):
		MOVE_EACH(uint16_t, __builtin_bswap16(value));
	case SHAPE(4, 0):
		MOVE_EACH(uint32_t, value + 0);
	case SHAPE(4, 1):
		MOVE_EACH(uint32_t, swap_byte_pairs(value));
	case SHAPE(4, 2):
		MOVE_EACH(uint32_t, value << 16 | value >> 16);
	case SHAPE(4, 3):
		MOVE_EACH(uint32_t, __builtin_bswap32(value));
	case SHAPE(8, 0):
		MOVE_EACH(uint64_t, value + 0);
	case SHAPE(8, 1):
		MOVE_EACH(uint64_t, swap_byte_pairs(value));
	case SHAPE(8, 6):
		MOVE_EACH(uint64_t, swap_byte_pairs(__builtin_bswap64(value)));
	default:
		MOVE_EACH(uint64_t, __builtin_bswap64(value));
	}
}

static void move_text(const struct transfer *transfer, const uint8_t *source, uint8_t *sink)
{
	move_scalars(transfer, source, sink);
	uint8_t *text = sink + transfer->sink, width = transfer->sink_width;
	uint32_t size = transfer->count * width, end = 0;
	while (end < size && (text[end] || text[end + width - 1]))
		end += width;
	memset(text + end, 0, size - end);
}

static void move_flags(const struct transfer *transfer, const uint8_t *source, uint8_t *sink)
{
	const struct transfer plan = *transfer; /* stores through `sink` cannot change a copy */
	uint32_t from = plan.source, to = plan.sink, count = plan.count;
	if (plan.source_width == 0 && plan.sink_width == 1) {
		for (; count; count--, from += plan.source_stride, to += plan.sink_stride)
			sink[to] = bit_get(source, from);
		return;
	}
	for (; count; count--, from += plan.source_stride, to += plan.sink_stride) {
		bool value = plan.source_width ? source[from] : bit_get(source, from);
		for (uint32_t byte = 1; byte < plan.source_width; byte++)
			value = value || source[from + byte];
		if (!plan.sink_width)
			bit_put(sink, to, value);
		for (uint32_t byte = 0; byte < plan.sink_width; byte++)
			sink[to + byte] = byte == plan.flip && value;
	}
}

void transfer_apply(const struct transfer *transfer, const uint8_t *source, uint8_t *sink)
{
	if (transfer->method == METHOD_SCALARS)
		move_scalars(transfer, source, sink);
	else if (transfer->method == METHOD_FLAGS)
		move_flags(transfer, source, sink);
	else if (transfer->method == METHOD_BYTES)
		memcpy(sink + transfer->sink, source + transfer->source, transfer->count);
	else
		move_text(transfer, source, sink);
}

void transfers_apply(const struct transfers *transfers, const uint8_t *source, uint8_t *sink)
{
	for (uint32_t index = 0; index < transfers->list.count; index++)
		transfer_apply(&transfers->list.items[index], source, sink);
}

static uint32_t shape_of(const struct transfer *transfer)
{
	return transfer->method << 24 | transfer->source_width << 16 | transfer->sink_width << 8 | transfer->flip;
}

static int compare_transfers(const void *one, const void *other)
{
	const struct transfer *first = one, *second = other;
	uint64_t a = (uint64_t)shape_of(first) << 32 | first->sink, b = (uint64_t)shape_of(second) << 32 | second->sink;
	return (a > b) - (a < b);
}

static bool absorb(struct transfer *last, const struct transfer *next)
{
	if (shape_of(last) != shape_of(next) || next->count != 1 || last->method == METHOD_BYTES ||
	    last->method == METHOD_TEXT)
		return false;
	if (last->count == 1) {
		last->source_stride = (int32_t)(next->source - last->source);
		last->sink_stride = (int32_t)(next->sink - last->sink);
	}
	if (next->source != last->source + last->count * (uint32_t)last->source_stride ||
	    next->sink != last->sink + last->count * (uint32_t)last->sink_stride)
		return false;
	last->count++;
	return true;
}

void transfers_join(struct transfers *transfers)
{
	struct transfer *items = transfers->list.items;
	if (!transfers->list.count)
		return;
	qsort(items, transfers->list.count, sizeof(*items), compare_transfers);
	uint32_t last = 0;
	for (uint32_t index = 1; index < transfers->list.count; index++)
		if (!absorb(&items[last], &items[index]))
			items[++last] = items[index];
	transfers->list.count = last + 1;
}
