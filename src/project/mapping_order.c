#include "project/mapping_order.h"

static bool swaps_bytes(enum image_order order)
{
	return order == IMAGE_ORDER_BADC || order == IMAGE_ORDER_DCBA;
}

/* A BOOL or a lone byte lies in its element as a number of the element's size does. */
static uint32_t ordered_bits(const struct image_mapping *mapping, const struct image_run *run,
			     const struct mapping_end *end)
{
	enum ir_kind kind = end->stored.scaling ? end->stored.scaling->raw_kind : run->kind;
	uint32_t bits = ir_kinds[kind].size * 8;
	bool is_lone_byte = bits == 8 && mapping->runs.count == 1 && run->count == 1 && end->place.element_bits == 16;
	return kind == IR_BOOL || is_lone_byte ? end->place.element_bits : bits;
}

void mapping_order_check(struct report *report, const struct image_mapping *mapping, const struct mapping_end *end)
{
	if (mapping_end_is_variable(end) || end->stored.order == mapping_end_default_order(end))
		return;
	bool bytes_differ = swaps_bytes(end->stored.order) != swaps_bytes(mapping_end_default_order(end));
	uint32_t widest = 0;
	LIST_EACH(run, mapping->runs) {
		uint32_t bits = ordered_bits(mapping, run, end);
		widest = bits > widest ? bits : widest;
		if (run->kind == IR_STRING && bytes_differ) {
			report_warning(report, end->span,
				       "'order' has no effect on a STRING; to swap its bytes, map an array of WORD");
			return;
		}
	}
	if (widest <= 8)
		report_warning(report, end->span, "'order' has no effect on single bits and bytes");
	else if (widest == 16 && !bytes_differ)
		report_warning(
			report, end->span,
			"this 'order' swaps words, and so has no effect on 16-bit values; '%s' swaps their bytes",
			swaps_bytes(end->stored.order) ? "abcd" : "badc");
}
