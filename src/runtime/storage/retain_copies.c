#include "runtime/storage/retain_copies.h"

#include <ctype.h>
#include <dirent.h>
#include <errno.h>
#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>
#include <unistd.h>

#include "base/clock.h"
#include "base/durable.h"
#include "base/file.h"
#include "runtime/application/snapshot.h"

#define PREFIX "retain-"
#define DATE_FORMAT "%Y%m%dT%H%M%SZ"

/* `cause` points into the name. */
static bool parse_name(const char *name, struct retain_copy *copy)
{
	if (strlen(name) >= RETAIN_COPY_NAME_SIZE || strncmp(name, PREFIX, strlen(PREFIX)) != 0 ||
	    !isdigit((unsigned char)name[strlen(PREFIX)]))
		return false;
	char *end;
	struct tm date = { 0 };
	unsigned long long number = strtoull(name + strlen(PREFIX), &end, 10);
	copy->cause = strptime(end, "-" DATE_FORMAT "-", &date);
	if (!copy->cause || number >= INT32_MAX || timegm(&date) < 0 || timegm(&date) > INT64_MAX / SECONDS(1))
		return false;
	copy->number = (uint32_t)number;
	copy->wall_ns = SECONDS((int64_t)timegm(&date));
	const char *extension = copy->cause + strspn(copy->cause, "abcdefghijklmnopqrstuvwxyz");
	for (copy->kind = 0; copy->kind < IMAGE_RESOURCE_KIND_COUNT; copy->kind++)
		if (*extension == '.' && strcmp(extension + 1, image_resource_name(copy->kind)) == 0)
			return true;
	return false;
}

bool retain_copy_is_name(const char *name)
{
	return parse_name(name, &(struct retain_copy){ 0 });
}

static int compare_copies(const void *one, const void *other)
{
	const struct retain_copy *first = one, *second = other;
	return (first->number < second->number) - (first->number > second->number);
}

bool retain_copies_list(const struct store *store, struct arena *arena, struct retain_copies *copies,
			struct error *error)
{
	DIR *directory = opendir(store->directory);
	if (!directory)
		return error_set_errno(error, "cannot list %s", store->directory);
	struct retain_copy copy;
	for (const struct dirent *entry; errno = 0, (entry = readdir(directory));) {
		if (!parse_name(entry->d_name, &copy))
			continue;
		copy.name = arena_copy_text(arena, entry->d_name);
		copy.path = arena_format(arena, "%s/%s", store->directory, copy.name);
		copy.cause = arena_copy(arena, copy.cause, strcspn(copy.cause, "."));
		LIST_PUSH(arena, copies->list, copy);
	}
	bool done = !errno || error_set_errno(error, "cannot list %s", store->directory);
	closedir(directory);
	if (copies->list.count)
		qsort(copies->list.items, copies->list.count, sizeof(copy), compare_copies);
	return done;
}

static bool has_content(const char *path, const struct text *bytes)
{
	struct text found = { 0 };
	bool is_same = file_read(path, bytes->length, &found, NULL) && found.length == bytes->length &&
		       memcmp(found.bytes, bytes->bytes, found.length) == 0;
	text_release(&found);
	return is_same;
}

/* Among the resource's newest `depth` copies. */
static const struct retain_copy *find_same(const struct retain_copies *copies, enum image_resource_kind kind,
					   const struct text *bytes, unsigned depth)
{
	LIST_EACH(copy, copies->list) {
		if (copy->kind != kind)
			continue;
		if (has_content(copy->path, bytes))
			return copy;
		if (!--depth)
			break;
	}
	return NULL;
}

static void make_name(const struct retain_copies *copies, enum image_resource_kind kind, const char *cause,
		      char name[RETAIN_COPY_NAME_SIZE])
{
	char date[24];
	struct tm parts;
	time_t seconds = (time_t)(clock_wall_ns() / SECONDS(1));
	strftime(date, sizeof(date), DATE_FORMAT, gmtime_r(&seconds, &parts));
	snprintf(name, RETAIN_COPY_NAME_SIZE, PREFIX "%" PRIu32 "-%s-%s.%s",
		 copies->list.count ? copies->list.items[0].number + 1 : 1, date, cause, image_resource_name(kind));
}

/* `copies` lacks the one that has just been added. */
static void drop_oldest(const struct retain_copies *copies, enum image_resource_kind kind)
{
	unsigned count = 1;
	LIST_EACH(copy, copies->list)
		if (copy->kind == kind && ++count > RETAIN_COPY_GENERATIONS)
			unlink(copy->path);
}

static bool add(const struct store *store, enum image_resource_kind kind, const struct stored_values *values,
		const char *cause, unsigned depth, char name[RETAIN_COPY_NAME_SIZE], struct error *error)
{
	struct arena arena = { 0 };
	struct retain_copies copies = { 0 };
	struct text bytes = { 0 };
	stored_values_encode(values, &bytes);
	bool is_new = !*name, done = retain_copies_list(store, &arena, &copies, error);
	const struct retain_copy *same = find_same(&copies, kind, &bytes, depth);
	if (same)
		snprintf(name, RETAIN_COPY_NAME_SIZE, "%s", same->name);
	else if (is_new)
		make_name(&copies, kind, cause, name);
	if (done && !same)
		done = durable_replace(arena_format(&arena, "%s/%s", store->directory, name), bytes.bytes, bytes.length,
				       error);
	if (is_new && done && !same)
		drop_oldest(&copies, kind);
	if (is_new && !done)
		*name = '\0';
	text_release(&bytes);
	arena_release(&arena);
	return done || error_prefix(error, "a dated copy of the retained values cannot be kept");
}

bool retain_copies_add(const struct store *store, enum image_resource_kind kind, const struct stored_values *values,
		       const char *cause, char name[RETAIN_COPY_NAME_SIZE], struct error *error)
{
	return add(store, kind, values, cause, 1, name, error);
}

bool retain_copies_keep(const struct store *store, enum image_resource_kind kind, const char *cause,
			char name[RETAIN_COPY_NAME_SIZE], struct error *error)
{
	struct retain_file file = { 0 };
	char salvaged[RETAIN_COPY_NAME_SIZE];
	*name = '\0';
	retain_file_read(store, store->retained[kind], &file);
	bool done = retain_file_is_good(&file)
			    ? add(store, kind, &file.values, cause, 1, name, error)
			    : retain_copies_salvage(store, kind, salvaged, error) &&
				      (file.is_missing || store_set_aside(store->retained[kind], error));
	stored_values_release(&file.values);
	return done;
}

static bool salvage(const struct store *store, enum image_resource_kind kind, const char *path, const char *cause,
		    char name[RETAIN_COPY_NAME_SIZE], struct error *error)
{
	struct retain_file file = { 0 };
	retain_file_read(store, path, &file);
	if (retain_file_is_good(&file))
		*name = '\0';
	bool done = !retain_file_is_good(&file) ||
		    add(store, kind, &file.values, cause, RETAIN_COPY_GENERATIONS, name, error);
	stored_values_release(&file.values);
	return done;
}

bool retain_copies_salvage(const struct store *store, enum image_resource_kind kind, char name[RETAIN_COPY_NAME_SIZE],
			   struct error *error)
{
	*name = '\0';
	return salvage(store, kind, store->previous_retained[kind], "previous", name, error) &&
	       salvage(store, kind, store->spare_retained[kind], "spare", name, error);
}

/* What the project that followed the previous one has lost of its values. Without that project, it is all of them. */
static struct value_losses find_losses(const struct store *store, enum image_resource_kind kind,
				       struct stored_values *previous, struct arena *arena)
{
	struct image *image = store_read_image(store_has(store->outgoing) ? store->outgoing : store->project, NULL);
	struct catalog catalog = { .only_retained = true };
	for (uint32_t index = 0; image && index < image->resources.count; index++)
		if (image->resources.items[index].kind == kind)
			catalog_build(&catalog, image->resources.items[index].module, true);
	struct restored restored = snapshot_try(&catalog, previous, (struct restoration){ .arena = arena });
	stored_values_detach(previous);
	catalog_release(&catalog);
	image_destroy(image);
	return restored.losses;
}

static struct name_map index_values(const struct stored_values *values, struct arena *arena)
{
	struct name_map index = { 0 };
	LIST_EACH(value, values->list)
		name_map_put(&index, arena, value->item.path, value);
	return index;
}

static bool has_lost_values(const struct store *store, const char *path, const struct name_map *previous,
			    const struct value_losses *losses)
{
	struct retain_file copy = { 0 };
	retain_file_read(store, path, &copy);
	struct name_map index = index_values(&copy.values, &copy.values.arena);
	bool has_all = true;
	LIST_EACH(loss, losses->list) {
		const struct stored_value *lost = name_map_get(previous, loss->path),
					  *kept = name_map_get(&index, loss->path);
		has_all &= kept && kept->item.size == lost->item.size &&
			   memcmp(kept->bytes, lost->bytes, lost->item.size) == 0;
	}
	stored_values_release(&copy.values);
	return has_all;
}

bool retain_copies_keep_previous(const struct store *store, enum image_resource_kind kind, struct error *error)
{
	struct arena arena = { 0 };
	struct retain_file previous = { 0 };
	struct retain_copies copies = { 0 };
	struct value_losses losses = { 0 };
	char name[RETAIN_COPY_NAME_SIZE] = "";
	retain_file_read(store, store->previous_retained[kind], &previous);
	if (retain_file_is_good(&previous))
		losses = find_losses(store, kind, &previous.values, &arena);
	struct name_map index = index_values(&previous.values, &arena);
	bool is_kept = !losses.list.count, done = is_kept || retain_copies_list(store, &arena, &copies, error);
	LIST_EACH(copy, copies.list)
		is_kept = is_kept || (copy->kind == kind && has_lost_values(store, copy->path, &index, &losses));
	done = done && (is_kept || add(store, kind, &previous.values, "previous", 1, name, error));
	stored_values_release(&previous.values);
	arena_release(&arena);
	return done;
}
