/* Lists a device's variables and I/O addresses. */
#include <string.h>
#include <strings.h>

#include "control/commands/commands.h"
#include "engine/value.h"

struct listing {
	struct arena arena;
	struct name_map sources, sinks; /* from each mapped name to a list of the names at the other end */
	const struct resource *resource;
	const char *prefix;
	json_t *variables;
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

/* An array stands for its elements, unless the prefix reaches into it. */
static enum variable_step visit(void *context, const char *path, const struct variable *variable)
{
	struct listing *listing = context;
	if (variable->flags & IR_FIELD_HIDDEN)
		return VARIABLE_SKIP;
	if (!has_prefix(path, listing->prefix))
		return has_prefix(listing->prefix, path) ? VARIABLE_ENTER : VARIABLE_SKIP;
	json_array_append_new(listing->variables, describe_variable(listing, path, variable));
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

static void list_addresses(const char *device, const struct section *section, const char *prefix, json_t *addresses)
{
	struct text first = { 0 }, last = { 0 };
	for (uint32_t index = 0; index < section_address_count(section); index++) {
		const struct pss4k_address *row = section_address(section, index);
		text_cut(&first, 0);
		text_printf(&first, "%s.%s.", device, section_plugin(section)->name);
		text_cut(&last, 0);
		text_append(&last, first.bytes);
		section_address_format(row, 0, &first);
		section_address_format(row, row->count - 1, &last);
		bool is_input = section_area(section, row->area)->direction == PSS4K_INPUT;
		if (row->name[0] == '%' || !has_prefix(first.bytes, prefix))
			continue;
		json_t *entry = json_pack("{so so si si ss}", "first", json_text(first.bytes), "last",
					  json_text(last.bytes), "count", (int)row->count, "bits",
					  (int)row->element_bits, "direction", is_input ? "input" : "output");
		add_alias(entry, "first_alias", section, row, 0);
		add_alias(entry, "last_alias", section, row, row->count - 1);
		json_array_append_new(addresses, entry);
	}
	text_release(&first);
	text_release(&last);
}

/* As for `get`, the name of the only program instance may be left out. */
static const char *complete_prefix(struct application *application, const char *prefix, struct arena *arena)
{
	struct target target;
	return target_find(application, prefix, arena, &target, NULL) && target.resource ? target.name : prefix;
}

static void list_variables(struct application *application, struct listing *listing)
{
	APPLICATION_EACH_RESOURCE(resource, application) {
		listing->resource = resource;
		variable_walk(resource->module, visit, listing);
	}
}

static json_t *list(const struct request *request, struct error *error)
{
	struct application *application = request_application(request, error);
	if (!application)
		return NULL;
	const struct image *image = application->image;
	const char *prefix = request_text(request, "prefix");
	struct listing listing = { .prefix = prefix ? prefix : "", .variables = json_array() };
	for (uint32_t index = image->mappings.count; index--;) {
		const struct image_mapping *mapping = &image->mappings.items[index];
		note_end(&listing, &listing.sources, mapping->sink.address, mapping->source.address);
		note_end(&listing, &listing.sinks, mapping->source.address, mapping->sink.address);
	}
	LIST_EACH(enable, image->enables)
		note_end(&listing, &listing.sinks, enable->signal.source.address, enable->signal.sink.address);
	list_variables(application, &listing);
	if (prefix && !json_array_size(listing.variables)) {
		listing.prefix = complete_prefix(application, prefix, &listing.arena);
		list_variables(application, &listing);
	}
	json_t *addresses = json_array();
	for (uint32_t index = 0; index < application->section_count; index++)
		list_addresses(image->device, application->sections[index].section, listing.prefix, addresses);
	arena_release(&listing.arena);
	return json_pack("{so so}", "variables", listing.variables, "addresses", addresses);
}

void command_list(struct request *request)
{
	request_inspect(request, list);
}
