#include "image/chunks.h"

#include "base/encoding.h"
#include "image/alarm_chunks.h"
#include "image/drawing_chunk.h"
#include "image/file_chunk.h"
#include "image/module_codec.h"

static void codec_flag(struct codec *codec, struct image_flag *flag)
{
	codec_optional_text(codec, &flag->path);
	if (!flag->path)
		return;
	codec_u32(codec, &flag->resource);
	codec_u32(codec, &flag->offset);
	codec_index(codec, &flag->task);
}

static void codec_device(struct codec *codec, struct image *image)
{
	codec_text(codec, &image->project);
	codec_text(codec, &image->device);
	codec_text(codec, &image->address);
	codec_text(codec, &image->equipment);
	codec_text(codec, &image->location);
	codec_i64(codec, &image->retain_interval_ns);
	codec_u32(codec, &image->realtime.priority);
	codec_u64(codec, &image->realtime.cpus);
	codec_boolean(codec, &image->realtime.lock_memory);
	codec_boolean(codec, &image->forcing.allowed);
	codec_i64(codec, &image->forcing.limit_ns);
	codec_boolean(codec, &image->forcing.stop_on_expiry);
	codec_flag(codec, &image->forcing.inhibit);
}

static void codec_source(struct codec *codec, const struct source **source)
{
	const char *path = *source ? (*source)->path : NULL;
	const void *text = *source ? (*source)->text : NULL;
	size_t length = *source ? (*source)->length : 0;
	struct arena scratch = { 0 }, *arena = codec->arena;
	codec->arena = &scratch;
	codec_text(codec, &path);
	codec_bytes(codec, &text, &length);
	if (!codec->output && !utf8_is_valid(text, length))
		codec_fail(codec, "a source is not UTF-8");
	if (!codec->output)
		*source = source_create(arena, path, text, length);
	codec->arena = arena;
	arena_release(&scratch);
}

static void codec_sources(struct codec *codec, struct image *image)
{
	CODEC_LIST(codec, image->sources, 2, codec_source);
}

static void codec_task(struct codec *codec, struct image_task *task)
{
	codec_text(codec, &task->name);
	codec_i64(codec, &task->cycle_ns);
	codec_i64(codec, &task->watchdog_ns);
	codec_u32(codec, &task->priority);
	codec_u32(codec, &task->realtime_priority);
	codec_u64(codec, &task->cpus);
	codec_flag(codec, &task->single);
	CODEC_LIST(codec, task->programs, 1, codec_text);
}

static void codec_resource(struct codec *codec, struct image_resource *resource)
{
	CODEC_NUMBER(codec, resource->kind, IMAGE_RESOURCE_KIND_COUNT - 1);
	codec_boolean(codec, &resource->wrap);
	CODEC_LIST(codec, resource->tasks, 8, codec_task);
	if (!codec->output)
		resource->module = memory_allocate(1, sizeof(*resource->module));
	codec_module(codec, resource->module);
}

static void codec_resources(struct codec *codec, struct image *image)
{
	CODEC_LIST(codec, image->resources, 9, codec_resource);
}

static void codec_tree(struct codec *codec, struct tree *tree, unsigned depth)
{
	CODEC_NUMBER(codec, tree->kind, TREE_MAP);
	if (tree->kind == TREE_TEXT) {
		codec_text(codec, &tree->text);
		return;
	}
	if (!codec->output)
		tree->text = "";
	if (depth == TREE_MAX_DEPTH)
		codec_fail(codec, "settings are nested too deeply");
	CODEC_ARRAY(codec, tree->items, tree->count, 2);
	for (uint32_t index = 0; index < tree->count && !codec->failure; index++) {
		struct tree *item = (struct tree *)&tree->items[index];
		if (tree->kind == TREE_MAP)
			codec_text(codec, &item->key);
		codec_tree(codec, item, depth + 1);
	}
}

static void codec_area(struct codec *codec, struct image_area *area)
{
	codec_text(codec, &area->name);
	CODEC_NUMBER(codec, area->size, IMAGE_MAX_AREA_SIZE);
	codec_boolean(codec, &area->is_source);
}

static void codec_section(struct codec *codec, struct image_section *section)
{
	codec_text(codec, &section->name);
	codec_tree(codec, &section->settings, 0);
	CODEC_LIST(codec, section->areas, 3, codec_area);
}

static void codec_sections(struct codec *codec, struct image *image)
{
	CODEC_LIST(codec, image->sections, 4, codec_section);
}

static void codec_end(struct codec *codec, struct image_end *end)
{
	CODEC_NUMBER(codec, end->kind, IMAGE_END_KIND_COUNT - 1);
	codec_text(codec, &end->address);
	codec_u32(codec, &end->owner);
	codec_index(codec, &end->task);
	codec_index(codec, &end->valid_offset);
	codec_u32(codec, &end->area);
	CODEC_NUMBER(codec, end->order, IMAGE_ORDER_COUNT - 1);
	CODEC_NUMBER(codec, end->bool_size, sizeof(uint64_t));
}

static void codec_position(struct codec *codec, struct image_position *position)
{
	codec_u32(codec, &position->offset);
	CODEC_NUMBER(codec, position->bit, 7);
}

static void codec_run(struct codec *codec, struct image_run *run)
{
	CODEC_NUMBER(codec, run->kind, IR_WSTRING);
	codec_u32(codec, &run->count);
	codec_position(codec, &run->source);
	codec_position(codec, &run->sink);
}

static void codec_mapping(struct codec *codec, struct image_mapping *mapping)
{
	codec_end(codec, &mapping->source);
	codec_end(codec, &mapping->sink);
	CODEC_LIST(codec, mapping->runs, 6, codec_run);
}

static void codec_mappings(struct codec *codec, struct image *image)
{
	CODEC_LIST(codec, image->mappings, 17, codec_mapping);
}

enum scaled_end {
	SCALED_NEITHER,
	SCALED_SOURCE,
	SCALED_SINK
};

static void codec_scaled_end(struct codec *codec, struct image_mapping *mapping)
{
	enum scaled_end which = mapping->source.scaling ? SCALED_SOURCE
				: mapping->sink.scaling ? SCALED_SINK
							: SCALED_NEITHER;
	CODEC_NUMBER(codec, which, SCALED_SINK);
	if (which == SCALED_NEITHER)
		return;
	struct image_end *end = which == SCALED_SOURCE ? &mapping->source : &mapping->sink;
	if (!codec->output)
		end->scaling = ARENA_NEW(codec->arena, struct image_scaling);
	codec_scaling(codec, (struct image_scaling *)end->scaling);
}

static void codec_scalings(struct codec *codec, struct image *image)
{
	LIST_EACH(mapping, image->mappings)
		codec_scaled_end(codec, mapping);
}

static bool has_scaled_mapping(const struct image *image)
{
	LIST_EACH(mapping, image->mappings)
		if (image_mapping_is_scaled(mapping))
			return true;
	return false;
}

static void codec_message(struct codec *codec, struct image_message *message)
{
	codec_text(codec, &message->text);
	codec_text(codec, &message->equipment);
	codec_text(codec, &message->location);
	CODEC_NUMBER(codec, message->class, IMAGE_MAX_MESSAGE_CLASS);
	codec_u32(codec, &message->number);
	CODEC_NUMBER(codec, message->priority, IMAGE_LOWEST_MESSAGE_PRIORITY);
	codec_flag(codec, &message->when);
	CODEC_LIST(codec, message->remedies, 1, codec_text);
}

static void codec_messages(struct codec *codec, struct image *image)
{
	CODEC_LIST(codec, image->messages, 8, codec_message);
}

static void codec_native(struct codec *codec, struct image *image)
{
	LIST_EACH(resource, image->resources) {
		codec_bytes(codec, &resource->native, &resource->native_size);
		if (!codec->output && !resource->native_size)
			resource->native = NULL;
	}
}

static void codec_place(struct codec *codec, struct ir_place *place)
{
	codec_u32(codec, &place->file);
	codec_u32(codec, &place->line);
	codec_u32(codec, &place->file_line);
	codec_text(codec, &place->text);
	codec_optional_text(codec, &place->diagram);
	codec_index(codec, &place->element);
}

static void codec_places(struct codec *codec, struct image *image)
{
	struct arena *outer = codec->arena;
	LIST_EACH(resource, image->resources) {
		if (!resource->module)
			continue;
		codec->arena = &resource->module->arena;
		CODEC_LIST(codec, resource->module->places, 6, codec_place);
	}
	codec->arena = outer;
}

static bool has_places(const struct image *image)
{
	LIST_EACH(resource, image->resources)
		if (resource->module->places.count)
			return true;
	return false;
}

static void codec_enable(struct codec *codec, struct image_enable *enable)
{
	codec_u32(codec, &enable->mapping);
	codec_mapping(codec, &enable->signal);
}

static void codec_failsafe(struct codec *codec, struct image *image)
{
	LIST_EACH(section, image->sections)
		LIST_EACH(area, section->areas)
			codec_boolean(codec, &area->is_failsafe);
	CODEC_LIST(codec, image->enables, 18, codec_enable);
}

bool image_section_is_failsafe(const struct image_section *section)
{
	LIST_EACH(area, section->areas)
		if (area->is_failsafe)
			return true;
	return false;
}

static bool has_failsafe_section(const struct image *image)
{
	LIST_EACH(section, image->sections)
		if (image_section_is_failsafe(section))
			return true;
	return false;
}

const struct chunk image_chunks[] = {
	{ "DEVC", codec_device },
	{ "SRCS", codec_sources },
	{ "RSRC", codec_resources },
	{ "SECT", codec_sections },
	{ "MAPS", codec_mappings },
	{ "MSGS", codec_messages },
	{ "SAFE", codec_failsafe, has_failsafe_section },
	{ "ALRM", alarm_chunk_describe, alarm_chunk_is_needed },
	{ "METR", metrics_chunk_describe, metrics_chunk_is_needed },
	{ "SCAL", codec_scalings, has_scaled_mapping },
	{ "PLAC", codec_places, has_places },
	{ "DRAW", drawing_chunk_describe, drawing_chunk_is_needed },
	{ "natv", codec_native },
	{ "file", file_chunk_describe, file_chunk_is_needed },
	{ 0 },
};

static bool is_failsafe(const struct image *image, const struct image_end *end)
{
	return end->kind == IMAGE_END_VARIABLE ? image->resources.items[end->owner].kind == IMAGE_RESOURCE_FS
					       : image->sections.items[end->owner].areas.items[end->area].is_failsafe;
}

bool image_mapping_is_failsafe(const struct image *image, const struct image_mapping *mapping)
{
	return is_failsafe(image, &mapping->source) || is_failsafe(image, &mapping->sink);
}

/* A mapping is covered by its addresses, as its indices and offsets also depend on the ST side. */
static void write_addresses(struct codec *codec, struct image_mapping *mapping)
{
	codec_text(codec, &mapping->source.address);
	codec_number(codec, mapping->source.order, UINT64_MAX);
	codec_text(codec, &mapping->sink.address);
	codec_number(codec, mapping->sink.order, UINT64_MAX);
	LIST_EACH(run, mapping->runs) {
		codec_number(codec, run->kind, UINT64_MAX);
		codec_u32(codec, &run->count);
	}
	if (image_mapping_is_scaled(mapping))
		codec_scaled_end(codec, mapping);
}

void chunks_write_failsafe(struct codec *codec, struct image *image)
{
	LIST_EACH(resource, image->resources)
		if (resource->kind == IMAGE_RESOURCE_FS)
			codec_resource(codec, resource);
	LIST_EACH(section, image->sections)
		if (image_section_is_failsafe(section))
			codec_section(codec, section);
	LIST_EACH(mapping, image->mappings)
		if (image_mapping_is_failsafe(image, mapping))
			write_addresses(codec, mapping);
	LIST_EACH(enable, image->enables)
		write_addresses(codec, &enable->signal);
}
