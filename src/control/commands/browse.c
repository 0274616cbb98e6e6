/* The commands that show a project piece by piece: its tree of variables, its sources and its mappings. */
#include <string.h>
#include <sys/param.h>

#include "control/commands/commands.h"
#include "engine/value.h"
#include "image/sealed_text.h"

enum {
	USUAL_ENTRIES = 200,
	MOST_ENTRIES = 2000,
	MOST_VISITS = 500000 /* of a search, which holds other operations up */
};

struct browsing {
	const struct resource *resource;
	const char *search, *type; /* both NULL for one level of the tree */
	int64_t to_skip, room, visits;
	bool has_more;
	json_t *variables;
};

static json_t *describe(const struct resource *resource, const char *path, const struct variable *variable)
{
	const struct ir_type *type = &resource->module->types.items[variable->type];
	struct text name = { 0 };
	value_format_type(resource->module, variable->type, &name);
	json_t *choices = type->enumerator_count ? json_array() : NULL;
	for (uint32_t index = 0; index < type->enumerator_count; index++)
		json_array_append_new(choices, json_text(type->enumerators[index].name));
	json_t *entry = json_pack("{so ss so ss so so*}", "name", json_text(path), "resource", resource->name, "type",
				  json_text(text_string(&name)), "kind", ir_kinds[type->kind].name, "attributes",
				  attributes_json(variable->flags), "choices", choices);
	json_object_set_new(entry, "has_parts", json_boolean(type->kind == IR_ARRAY || type->kind == IR_STRUCT));
	text_release(&name);
	return entry;
}

/* Whether it is of the type, or extends it. */
static bool is_instance(const struct ir_module *module, const struct ir_type *type, const char *name)
{
	if (type->name && names_equal(type->name, name))
		return true;
	for (uint32_t index = 0; index < type->field_count; index++)
		if (type->fields[index].flags & IR_FIELD_BASE)
			return is_instance(module, &module->types.items[type->fields[index].type], name);
	return false;
}

static bool holds_structures(const struct ir_module *module, const struct ir_type *type)
{
	while (type->kind == IR_ARRAY)
		type = &module->types.items[type->element];
	return type->kind == IR_STRUCT;
}

static enum variable_step visit(void *context, const char *path, const struct variable *variable)
{
	struct browsing *browsing = context;
	const struct ir_module *module = browsing->resource->module;
	const struct ir_type *type = &module->types.items[variable->type];
	if (variable->flags & (IR_FIELD_HIDDEN | IR_FIELD_SEALED))
		return VARIABLE_SKIP;
	bool matches = (!browsing->search || strcasestr(path, browsing->search)) &&
		       (!browsing->type || is_instance(module, type, browsing->type));
	browsing->has_more = ++browsing->visits > MOST_VISITS || (matches && !browsing->room);
	if (browsing->has_more)
		return VARIABLE_STOP;
	if (matches && browsing->to_skip-- <= 0) {
		json_array_append_new(browsing->variables, describe(browsing->resource, path, variable));
		browsing->room--;
	}
	return (!matches || browsing->type) && holds_structures(module, type) ? VARIABLE_ENTER : VARIABLE_SKIP;
}

static bool walk_parts(struct application *application, const char *parent, struct browsing *browsing,
		       struct error *error)
{
	struct arena arena = { 0 };
	struct target target;
	bool found = target_find(application, parent, &arena, &target, error) &&
		     (target.resource || error_set(error, "%s is an I/O address, which has no parts", target.name));
	browsing->resource = target.resource;
	if (found)
		variable_walk_parts(target.module, target.name, &target.variable, visit, browsing);
	arena_release(&arena);
	return found;
}

static json_t *browse(const struct request *request, struct error *error)
{
	struct application *application = request_application(request, error);
	if (!application)
		return NULL;
	const char *parent = request_text(request, "parent");
	struct browsing browsing = { .search = request_text(request, "search"),
				     .type = request_text(request, "type"),
				     .to_skip = request_integer(request, "skip", 0),
				     .room = MIN(request_integer(request, "limit", USUAL_ENTRIES), MOST_ENTRIES),
				     .variables = json_array() };
	if (parent && !walk_parts(application, parent, &browsing, error)) {
		json_decref(browsing.variables);
		return NULL;
	}
	APPLICATION_EACH_RESOURCE(resource, application) {
		browsing.resource = resource;
		if (!parent && !browsing.has_more)
			variable_walk(resource->module, visit, &browsing);
	}
	return json_pack("{so sb}", "variables", browsing.variables, "more", browsing.has_more);
}

void command_browse(struct request *request)
{
	request_inspect(request, browse);
}

static json_t *source_json(const struct source *source)
{
	struct text shown = { 0 };
	sealed_text_hide(source->text, &shown);
	json_t *answer = json_pack("{so}", "text", json_text(text_string(&shown)));
	text_release(&shown);
	return answer;
}

static json_t *read_sources(const struct request *request, struct error *error)
{
	const struct application *application = request_application(request, error);
	const char *path = request_text(request, "path");
	if (!application)
		return NULL;
	if (path) {
		const struct source *source = image_find_source(application->image, path);
		error_set(error, "the project has no source '%s'", path);
		return source ? source_json(source) : NULL;
	}
	json_t *paths = json_array();
	LIST_EACH(source, application->image->sources)
		json_array_append_new(paths, json_text((*source)->path));
	return json_pack("{so}", "paths", paths);
}

void command_sources(struct request *request)
{
	request_inspect(request, read_sources);
}

struct mappings_answer {
	struct answer answer;
	const struct image *image;
	const char *search;
	struct paging paging;
	uint32_t next;
};

static void write_mappings(struct answer *answer)
{
	struct mappings_answer *list = (struct mappings_answer *)answer;
	for (; list->next < list->image->mappings.count && !list->paging.has_more; list->next++) {
		const struct image_mapping *mapping = &list->image->mappings.items[list->next];
		if (!answer_has_room(answer))
			return;
		if ((strcasestr(mapping->source.address, list->search) ||
		     strcasestr(mapping->sink.address, list->search)) &&
		    paging_takes(&list->paging, &answer->piece))
			json_append(&answer->piece, json_pack("{so so}", "source", json_text(mapping->source.address),
							      "sink", json_text(mapping->sink.address)));
	}
	paging_end(&list->paging, answer);
}

static struct answer *read_mappings(const struct request *request, struct error *error)
{
	const struct application *application = request_application(request, error);
	if (!application)
		return NULL;
	struct mappings_answer *list = memory_allocate(1, sizeof(*list));
	*list = (struct mappings_answer){
		{ write_mappings }, application->image, request_text(request, "search") ?: "", request_paging(request)
	};
	text_append(&list->answer.piece, "{\"mappings\":[");
	return &list->answer;
}

void command_mappings(struct request *request)
{
	request_inspect_in_pieces(request, read_mappings);
}
