#include "runtime/mapping/scaling.h"

#include <string.h>

#include "engine/evaluate.h"

static const struct image_end in_memory = { .kind = IMAGE_END_VARIABLE };

/* Of the run's number `index`, where the run starts at `start`. */
static struct image_position position_of(enum ir_kind kind, struct image_position start, uint32_t index)
{
	return (struct image_position){ start.offset + index * ir_kinds[kind].size };
}

static union ir_value load(const struct image_end *end, enum ir_kind kind, const uint8_t *data,
			   struct image_position position)
{
	uint8_t bytes[sizeof(uint64_t)];
	struct transfer transfer = transfer_of_run(end, &in_memory, &(struct image_run){ kind, 1, position });
	transfer_apply(&transfer, data, bytes);
	return ir_value_load(kind, bytes);
}

static void store(const struct image_end *end, enum ir_kind kind, uint8_t *data, struct image_position position,
		  union ir_value value)
{
	uint8_t bytes[sizeof(uint64_t)];
	ir_value_store(kind, bytes, value);
	struct transfer transfer = transfer_of_run(&in_memory, end, &(struct image_run){ kind, 1, .sink = position });
	transfer_apply(&transfer, bytes, data);
}

/* Without a sink, it only tries. */
static bool convert_run(const struct image_mapping *mapping, const struct image_run *run, const uint8_t *source,
			uint8_t *sink)
{
	enum ir_kind from = image_end_run_kind(&mapping->source, run), to = image_end_run_kind(&mapping->sink, run);
	for (uint32_t index = 0; index < run->count; index++) {
		union ir_value value = load(&mapping->source, from, source, position_of(from, run->source, index));
		if (!(mapping->source.scaling ? image_scaling_from_raw(mapping->source.scaling, value, to, &value)
					      : image_scaling_to_raw(mapping->sink.scaling, value, from, &value)))
			return false;
		if (sink)
			store(&mapping->sink, to, sink, position_of(to, run->sink, index), value);
	}
	return true;
}

bool scaling_apply(const struct link *link, const uint8_t *source, uint8_t *sink)
{
	for (uint32_t index = 0; index < link->mapping->runs.count; index++)
		if (!convert_run(link->mapping, &link->runs[index], source, sink))
			return false;
	return true;
}

bool scaling_admits(const struct link *link, const uint8_t *source)
{
	return scaling_apply(link, source, NULL);
}

void scaling_write_back(const struct image_mapping *mapping, const struct image_run *run, const uint8_t *data,
			const uint8_t *written, struct patch *patch)
{
	const struct image_scaling *scaling = mapping->sink.scaling;
	size_t size = ir_kinds[run->kind].size;
	for (uint32_t index = 0; index < run->count; index++) {
		struct image_position position = position_of(scaling->raw_kind, run->sink, index);
		struct bits bits = { position.offset * 8, ir_kinds[scaling->raw_kind].size * 8 };
		union ir_value value = load(&mapping->sink, scaling->raw_kind, data, position);
		if (mask_is(written, bits, false) || !image_scaling_from_raw(scaling, value, run->kind, &value))
			continue;
		ir_value_store(run->kind, patch->bytes + index * size, value);
		memset(patch->mask + index * size, UINT8_MAX, size);
	}
}
