#include "project/outline/outline.h"

#include <stdlib.h>
#include <string.h>
#include <strings.h>

#include "base/json.h"
#include "base/sha256.h"
#include "image/format.h"
#include "project/outline/parts.h"

enum {
	CHECKSUM_DIGITS = 12
};

void outline_add(struct outline *outline, struct outline_item item)
{
	item.kind = arena_copy_text(&outline->arena, item.kind);
	item.name = arena_copy_text(&outline->arena, item.name);
	item.value = arena_copy_text(&outline->arena, item.value);
	LIST_PUSH(&outline->arena, outline->items, item);
}

const char *outline_checksum(struct outline *outline, struct text *text)
{
	char checksum[SHA256_TEXT_SIZE];
	sha256_text(text_string(text), text->length, checksum);
	text_release(text);
	return arena_copy(&outline->arena, checksum, CHECKSUM_DIGITS);
}

void outline_make(struct outline *outline, const struct image *image)
{
	char checksum[IMAGE_CHECKSUM_TEXT_SIZE], fs_checksum[IMAGE_CHECKSUM_TEXT_SIZE] = "";
	image_checksum(image, checksum);
	LIST_EACH(resource, image->resources)
		if (resource->kind == IMAGE_RESOURCE_FS)
			image_fs_checksum(image, fs_checksum);
	outline->project = arena_copy_text(&outline->arena, image->project);
	outline->device = arena_copy_text(&outline->arena, image->device);
	outline->checksum = arena_copy_text(&outline->arena, checksum);
	outline->fs_checksum = arena_copy_text(&outline->arena, fs_checksum);
	outline_add_program(outline, image);
	outline_add_settings(outline, image);
}

static int append_bytes(const char *bytes, size_t size, void *text)
{
	text_append_bytes(text, bytes, size);
	return 0;
}

static void append_line(struct text *text, json_t *line)
{
	json_dump_callback(line, append_bytes, text, JSON_COMPACT);
	text_append_char(text, '\n');
	json_decref(line);
}

void outline_format(const struct image *image, struct text *text)
{
	struct outline outline = { 0 };
	outline_make(&outline, image);
	append_line(text, json_pack("{so so ss ss}", "project", json_text(outline.project), "device",
				    json_text(outline.device), "checksum", outline.checksum, "fs_checksum",
				    outline.fs_checksum));
	LIST_EACH(item, outline.items)
		append_line(text,
			    json_pack("{sb si ss so so}", "fs", item->is_failsafe, "rank", item->rank, "kind",
				      item->kind, "name", json_text(item->name), "value", json_text(item->value)));
	arena_release(&outline.arena);
}

static bool take_head(struct outline *outline, json_t *line)
{
	const char **texts[] = { &outline->project, &outline->device, &outline->checksum, &outline->fs_checksum };
	if (json_unpack(line, "{ss ss ss ss}", "project", texts[0], "device", texts[1], "checksum", texts[2],
			"fs_checksum", texts[3]))
		return false;
	for (size_t index = 0; index < COUNT_OF(texts); index++)
		*texts[index] = arena_copy_text(&outline->arena, *texts[index]);
	return true;
}

static bool take_item(struct outline *outline, json_t *line)
{
	struct outline_item item;
	int is_failsafe, rank;
	if (json_unpack(line, "{sb si ss ss ss}", "fs", &is_failsafe, "rank", &rank, "kind", &item.kind, "name",
			&item.name, "value", &item.value) ||
	    rank < 0 || rank >= OUTLINE_RANK_COUNT)
		return false;
	item.is_failsafe = is_failsafe;
	item.rank = rank;
	outline_add(outline, item);
	return true;
}

bool outline_parse(struct outline *outline, const struct text *text, struct error *error)
{
	bool is_read = text->length;
	for (size_t at = 0; is_read && at < text->length;) {
		size_t length = strcspn(text->bytes + at, "\n");
		json_t *line = json_loadb(text->bytes + at, length, 0, NULL);
		is_read = at ? take_item(outline, line) : take_head(outline, line);
		json_decref(line);
		at += length + 1;
	}
	return is_read || error_set(error, "the device's outline of its project cannot be read");
}

static int compare_keys(const struct outline_item *one, const struct outline_item *other)
{
	return (other->is_failsafe - one->is_failsafe)
		       ?: ((int)one->rank - (int)other->rank)
			       ?: strcmp(one->kind, other->kind) ?: strcasecmp(one->name, other->name);
}

static int compare_items(const void *first, const void *second)
{
	const struct outline_item *one = first, *other = second;
	return compare_keys(one, other) ?: strcmp(one->value, other->value);
}

static void list_all(struct outline *before, struct outline *after, struct outline_differences *differences)
{
	qsort(before->items.items, before->items.count, sizeof(struct outline_item), compare_items);
	qsort(after->items.items, after->items.count, sizeof(struct outline_item), compare_items);
	for (uint32_t left = 0, right = 0; left < before->items.count || right < after->items.count;) {
		int order = left == before->items.count ? 1
			    : right == after->items.count
				    ? -1
				    : compare_keys(&before->items.items[left], &after->items.items[right]);
		struct outline_difference pair = { order <= 0 ? &before->items.items[left++] : NULL,
						   order >= 0 ? &after->items.items[right++] : NULL };
		if (order || strcmp(pair.before->value, pair.after->value) != 0)
			LIST_PUSH(&after->arena, differences->list, pair);
	}
}

void outline_compare(struct outline *before, struct outline *after, struct outline_differences *differences)
{
	struct outline_differences all = { 0 };
	if (strcmp(before->checksum, after->checksum) != 0 && before->items.count && after->items.count)
		list_all(before, after, &all);
	enum outline_rank lowest[] = { OUTLINE_RANK_COUNT, OUTLINE_RANK_COUNT };
	LIST_EACH(pair, all.list) {
		const struct outline_item *item = pair->before ?: pair->after;
		if (item->rank < lowest[item->is_failsafe])
			lowest[item->is_failsafe] = item->rank;
	}
	LIST_EACH(pair, all.list) {
		const struct outline_item *item = pair->before ?: pair->after;
		if (item->rank == lowest[item->is_failsafe] &&
		    (item->rank <= OUTLINE_COMPILED || item->rank <= lowest[!item->is_failsafe]))
			LIST_PUSH(&after->arena, differences->list, *pair);
	}
}
