/* Lists a device's variables and I/O addresses. */
#include <string.h>
#include <strings.h>

#include "control/commands/commands.h"
#include "engine/value.h"

struct listing {
	struct answer answer;
	struct application *application;
	struct arena arena;
	struct name_map sources, sinks; /* from each mapped name to a list of the names at the other end */
	const char *prefix;
	struct paging paging;
	bool has_found; /* any variable */

	/* Where it goes on. */
	const struct resource *resource;
	struct text next_path; /* empty at the resource's start */
	uint32_t next_offset;
	uint32_t section, address;
	bool is_at_addresses;
};

static bool has_prefix(const char *name, const char *prefix)
{
	return strncasecmp(name, prefix, strlen(prefix)) == 0;
}

struct other_end {
	const char *address;
	const struct other_end *next;
};

static void note_end(struct listing *listing, struct name_map *map, const char *address, const char *other)
{
	struct other_end *end = ARENA_NEW(&listing->arena, struct other_end);
	*end = (struct other_end){ other, name_map_get(map, address) };
	name_map_put(map, &listing->arena, address, end);
}

static json_t *other_ends(const struct name_map *map, const char *path)
{
	json_t *addresses = json_array();
	for (const struct other_end *end = name_map_get(map, path); end; end = end->next)
		json_array_append_new(addresses, json_text(end->address));
	return addresses;
}

json_t *attributes_json(uint32_t flags)
{
	static const struct {
		uint32_t flag;
		const char *name;
	} attributes[] = { { IR_FIELD_INPUT, "input" },
			   { IR_FIELD_OUTPUT, "output" },
			   { IR_FIELD_RETAIN, "retain" },
			   { IR_FIELD_CONSTANT, "constant" } };
	json_t *names = json_array();
	for (size_t index = 0; index < COUNT_OF(attributes); index++)
		if (flags & attributes[index].flag)
			json_array_append_new(names, json_string(attributes[index].name));
	return names;
}

static json_t *describe_variable(const struct listing *listing, const char *path, const struct variable *variable)
{
	struct text type = { 0 };
	value_format_type(listing->resource->module, variable->type, &type);
	json_t *entry = json_pack("{so so ss so so so}", "name", json_text(path), "type", json_text(text_string(&type)),
				  "resource", listing->resource->name, "attributes", attributes_json(variable->flags),
				  "from", other_ends(&listing->sources, path), "to", other_ends(&listing->sinks, path));
	text_release(&type);
	return entry;
}

/* A walk that goes on passes over all but the way to where it has stopped. */
static enum variable_step seek(struct listing *listing, const char *path, const struct variable *variable)
{
	size_t length = strlen(path);
	if (strncmp(listing->next_path.bytes, path, length) != 0)
		return VARIABLE_SKIP;
	if (listing->next_path.length > length)
		return strchr(".[", listing->next_path.bytes[length]) ? VARIABLE_ENTER : VARIABLE_SKIP;
	if (variable->offset == listing->next_offset)
		text_cut(&listing->next_path, 0);
	return VARIABLE_SKIP;
}

/* An array stands for its elements, unless the prefix reaches into it. */
static enum variable_step visit(void *context, const char *path, const struct variable *variable)
{
	struct listing *listing = context;
	if (variable->flags & IR_FIELD_HIDDEN)
		return VARIABLE_SKIP;
	enum variable_step step = listing->next_path.length ? seek(listing, path, variable) : VARIABLE_SKIP;
	if (listing->next_path.length)
		return step;
	if (!has_prefix(path, listing->prefix))
		return has_prefix(listing->prefix, path) ? VARIABLE_ENTER : VARIABLE_SKIP;
	if (!answer_has_room(&listing->answer)) {
		text_append(&listing->next_path, path);
		listing->next_offset = variable->offset;
		return VARIABLE_STOP;
	}
	listing->has_found = true;
	if (paging_takes(&listing->paging, &listing->answer.piece))
		json_append(&listing->answer.piece, describe_variable(listing, path, variable));
	if (listing->paging.has_more)
		return VARIABLE_STOP;
	return listing->resource->module->types.items[variable->type].kind == IR_ARRAY ? VARIABLE_SKIP : VARIABLE_ENTER;
}

/* `entry` gets the other spelling of a row's element, if there is one. */
static void add_alias(json_t *entry, const char *key, const struct section *section, const struct pss4k_address *row,
		      uint32_t index)
{
	struct text address = { 0 }, alias = { 0 };
	section_address_format(row, index, &address);
	if (section_address_alias(section, address.bytes, &alias))
		json_object_set_new(entry, key, json_text(alias.bytes));
	text_release(&address);
	text_release(&alias);
}

static void list_address(struct listing *listing, const struct section *section, const struct pss4k_address *row)
{
	struct text first = { 0 }, last = { 0 };
	text_printf(&first, "%s.%s.", listing->application->image->device, section_plugin(section)->name);
	text_append(&last, first.bytes);
	section_address_format(row, 0, &first);
	section_address_format(row, row->count - 1, &last);
	bool is_input = section_area(section, row->area)->direction == PSS4K_INPUT;
	if (row->name[0] != '%' && has_prefix(first.bytes, listing->prefix) &&
	    paging_takes(&listing->paging, &listing->answer.piece)) {
		json_t *entry = json_pack("{so so si si ss}", "first", json_text(first.bytes), "last",
					  json_text(last.bytes), "count", (int)row->count, "bits",
					  (int)row->element_bits, "direction", is_input ? "input" : "output");
		add_alias(entry, "first_alias", section, row, 0);
		add_alias(entry, "last_alias", section, row, row->count - 1);
		json_append(&listing->answer.piece, entry);
	}
	text_release(&first);
	text_release(&last);
}

/* Returns whether it has reached the end. */
static bool list_addresses(struct listing *listing)
{
	for (; listing->section < listing->application->section_count; listing->section++, listing->address = 0) {
		const struct section *section = listing->application->sections[listing->section].section;
		for (; listing->address < section_address_count(section); listing->address++) {
			if (!answer_has_room(&listing->answer))
				return false;
			list_address(listing, section, section_address(section, listing->address));
		}
	}
	return true;
}

/* As for `get`, the name of the only program instance may be left out. */
static const char *complete_prefix(struct application *application, const char *prefix, struct arena *arena)
{
	struct target target;
	return target_find(application, prefix, arena, &target, NULL) && target.resource ? target.name : prefix;
}

/* Returns whether it has reached the end. */
static bool list_variables(struct listing *listing)
{
	const struct application *application = listing->application;
	for (; listing->resource < application->resources + application->resource_count && !listing->paging.has_more;
	     listing->resource++)
		if (!variable_walk(listing->resource->module, visit, listing) && !listing->paging.has_more)
			return false;
	return true;
}

static void write_listing(struct answer *answer)
{
	struct listing *listing = (struct listing *)answer;
	if (!listing->is_at_addresses) {
		if (!list_variables(listing))
			return;
		if (*listing->prefix && !listing->has_found) {
			listing->prefix = complete_prefix(listing->application, listing->prefix, &listing->arena);
			listing->resource = listing->application->resources;
			if (!list_variables(listing))
				return;
		}
		listing->is_at_addresses = true;
		listing->paging.needs_comma = false;
		text_append(&answer->piece, "],\"addresses\":[");
	}
	if (list_addresses(listing))
		paging_end(&listing->paging, answer);
}

static void release_listing(struct answer *answer)
{
	struct listing *listing = (struct listing *)answer;
	arena_release(&listing->arena);
	text_release(&listing->next_path);
}

static struct answer *list(const struct request *request, struct error *error)
{
	struct application *application = request_application(request, error);
	if (!application)
		return NULL;
	const struct image *image = application->image;
	struct listing *listing = memory_allocate(1, sizeof(*listing));
	*listing = (struct listing){ { write_listing, release_listing },
				     application,
				     .prefix = request_text(request, "prefix") ?: "",
				     .paging = request_paging(request),
				     .resource = application->resources };
	for (uint32_t index = image->mappings.count; index--;) {
		const struct image_mapping *mapping = &image->mappings.items[index];
		note_end(listing, &listing->sources, mapping->sink.address, mapping->source.address);
		note_end(listing, &listing->sinks, mapping->source.address, mapping->sink.address);
	}
	LIST_EACH(enable, image->enables)
		note_end(listing, &listing->sinks, enable->signal.source.address, enable->signal.sink.address);
	listing->answer.size = listing->arena.total;
	text_append(&listing->answer.piece, "{\"variables\":[");
	return &listing->answer;
}

void command_list(struct request *request)
{
	request_inspect_in_pieces(request, list);
}
