#include "base/derivation.h"

const struct source_piece *span_piece(struct span span)
{
	const struct derivation *derivation = span.source->derivation;
	uint32_t low = 0, high = derivation->pieces.count;
	while (high - low > 1) {
		uint32_t middle = low + (high - low) / 2;
		*(derivation->pieces.items[middle].offset <= span.offset ? &low : &high) = middle;
	}
	return &derivation->pieces.items[low];
}

static struct span one_step_back(struct span span)
{
	const struct source_piece *piece = span_piece(span);
	struct span origin = piece->origin;
	if (!piece->is_copy)
		return origin;
	uint32_t skipped = span.offset - piece->offset < origin.length ? span.offset - piece->offset : origin.length;
	origin.offset += skipped;
	origin.length = span.length < origin.length - skipped ? span.length : origin.length - skipped;
	return origin;
}

struct span span_origin(struct span span)
{
	while (span.source && span.source->derivation)
		span = one_step_back(span);
	return span;
}

const struct source_place *span_place(struct span span, uint32_t *line)
{
	for (; span.source && span.source->derivation; span = one_step_back(span)) {
		const struct source_piece *piece = span_piece(span);
		if (!piece->place)
			continue;
		if (line)
			*line = piece->place->counts_lines && piece->is_copy;
		for (uint32_t at = piece->offset; line && *line && at < span.offset; at++)
			*line += span.source->text[at] == '\n';
		return piece->place;
	}
	return NULL;
}
