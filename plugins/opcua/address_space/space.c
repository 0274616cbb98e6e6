#include "opcua/address_space/space.h"

#include <stdlib.h>

#include "base/names.h"
#include "opcua/address_space/device_tree.h"
#include "opcua/address_space/standard.h"
#include "opcua/address_space/values.h"

struct traversal {
	struct ua_space *space;
	const char *base; /* the ID of the folder in which the variables lie */
	enum ua_content content_kind;
	uint32_t position;
	ua_node_visitor *visit;
	void *context;
};

void ua_space_init(struct ua_space *space, struct pss4k_host *host, const struct ua_settings *settings)
{
	*space = (struct ua_space){ host, settings, "", host->wall_ns(host) };
	ua_snapshot_init(&space->snapshot, host, &settings->listen);
}

void ua_space_release(struct ua_space *space)
{
	ua_snapshot_release(&space->snapshot);
	arena_release(&space->scratch);
}

void ua_space_clear_scratch(struct ua_space *space)
{
	arena_release(&space->scratch);
}

static const char *text_of(const struct ua_node *node)
{
	return (const char *)node->id.bytes.data;
}

static struct ua_id child_id(struct ua_space *space, const char *parent, const char *name)
{
	const char *text = parent ? arena_format(&space->scratch, "%s.%s", parent, name) : name;
	return (struct ua_id){ UA_ID_STRING, UA_OWN_SPACE, .bytes = ua_bytes_of(text) };
}

/* From "t[2].ET" to "t.2.ET", and from "[2]" to "2". */
static char *dotted(struct ua_space *space, const char *path)
{
	char *copy = arena_copy_text(&space->scratch, path + (*path == '[')), *end = copy;
	for (const char *at = copy; *at; at++)
		if (*at != ']')
			*end++ = (char)(*at == '[' ? '.' : *at);
	*end = 0;
	return copy;
}

/* The way back. The dot in a fixed address such as %QX0.1 is part of its name. */
static char *bracketed(struct ua_space *space, const char *text)
{
	char *path = arena_allocate(&space->scratch, 2 * strlen(text) + 1, 1), *end = path;
	const char *last = *text == '%' ? text + strlen(text) : text;
	end = mempcpy(end, text, (size_t)(last - text));
	while (*last) {
		size_t digits = *last == '.' ? strspn(last + 1, "-0123456789,") : 0;
		*end++ = (char)(digits ? '[' : *last);
		end = mempcpy(end, last + 1, digits);
		last += digits + 1;
		if (digits)
			*end++ = ']';
	}
	return path;
}

static bool belongs(const struct pss4k_variable *variable, enum ua_content content_kind)
{
	return variable->kind != PSS4K_KIND_REFERENCE && variable->dimension_count <= UA_MAX_RANK &&
	       content_kind == (variable->flags & PSS4K_VARIABLE_GLOBAL ? UA_HOLDS_GLOBALS : UA_HOLDS_PROGRAMS);
}

const char *ua_space_description(struct ua_space *space, const struct ua_node *node)
{
	struct pss4k_variables *variables = space->host->variables;
	const struct pss4k_variable *variable = node->path ? variables->find(variables, node->path) : NULL;
	if (!variable)
		return NULL;
	struct text text = { 0 };
	text_append(&text, variable->type);
	for (uint32_t i = 0; i < variable->enumerator_count; i++)
		text_printf(&text, "%s%s = %lld", i ? ", " : ": ", variable->enumerators[i].name,
			    (long long)variable->enumerators[i].value);
	const char *description = arena_copy_text(&space->scratch, text.bytes);
	text_release(&text);
	return description;
}

static void set_kind(struct ua_space *space, struct ua_node *node, enum pss4k_kind kind)
{
	node->class = UA_CLASS_VARIABLE;
	node->definition = UA_DATA_VARIABLE_TYPE;
	node->kind = kind;
	node->data_type = ua_data_type_of(space->settings, kind);
	node->value_rank = node->shape.rank ? (int32_t)node->shape.rank : -1;
}

static struct ua_node variable_node(struct ua_space *space, const char *base, const struct pss4k_variable *variable)
{
	struct ua_node node = { child_id(space, base, dotted(space, variable->path)),
				UA_CLASS_OBJECT,
				dotted(space, variable->name),
				strcmp(variable->name, variable->path) ? UA_HAS_COMPONENT : UA_ORGANIZES,
				UA_BASE_OBJECT_TYPE,
				.shape.rank = variable->dimension_count,
				.path = arena_copy_text(&space->scratch, variable->path),
				.flags = variable->flags,
				.weight = variable->item_count * (sizeof(union pss4k_item) + variable->length) };
	for (uint32_t i = 0; i < variable->dimension_count; i++)
		node.shape.lengths[i] = variable->dimensions[i].length;
	if (variable->item_count)
		set_kind(space, &node, variable->kind);
	return node;
}

/* The host would also take a path without its program, which changes its meaning when a program is added. */
static bool find_variable(struct ua_space *space, const char *rest, struct ua_node *node)
{
	const char *path = bracketed(space, rest);
	const struct pss4k_variable *variable = space->host->variables->find(space->host->variables, path);
	if (!variable || !belongs(variable, node->entry->content_kind) || !names_equal(variable->path, path))
		return false;
	*node = variable_node(space, text_of(node), variable);
	return true;
}

/* NULL beyond the last of its instances. */
static const char *instance_name(struct ua_space *space, const struct ua_node *parent, const struct ua_entry *entry,
				 uint32_t index)
{
	if (entry->name_of)
		return entry->name_of(space, parent, index);
	if (entry->most)
		return index < entry->most ? arena_format(&space->scratch, "%u", index + 1) : NULL;
	return index ? NULL : entry->name;
}

static uint32_t instance_count(struct ua_space *space, const struct ua_node *parent, const struct ua_entry *entry)
{
	uint32_t count = entry->count ? entry->count(space, parent) : entry->most;
	while (!entry->most && instance_name(space, parent, entry, count))
		count++;
	return count;
}

static struct ua_node entry_node(struct ua_space *space, const struct ua_node *parent, const struct ua_entry *entry,
				 uint32_t index)
{
	const char *name = arena_copy_text(&space->scratch, instance_name(space, parent, entry, index));
	struct ua_node node = { child_id(space, text_of(parent), name),
				UA_CLASS_OBJECT,
				name,
				.reference = UA_ORGANIZES,
				.definition = UA_FOLDER_TYPE,
				.entry = entry,
				.indices = { parent->indices[0], parent->indices[1] },
				.index_count = parent->index_count,
				.is_second_branch = parent->is_second_branch || entry->is_second_branch };
	if (entry->is_repeated)
		node.indices[node.index_count++] = index;
	if (entry->get) {
		node.reference = UA_HAS_COMPONENT;
		set_kind(space, &node, entry->kind);
	}
	return node;
}

/* Goes down to the child whose name `*rest` starts with, and moves past that. */
static bool descend(struct ua_space *space, const struct ua_entry *entries, const char **rest, struct ua_node *node)
{
	for (const struct ua_entry *entry = entries; entry && !ua_entry_is_end(entry); entry++) {
		uint32_t first = entry->most ? (uint32_t)strtoul(*rest, NULL, 10) - 1 : 0;
		const char *name;
		for (uint32_t index = first; (name = instance_name(space, node, entry, index)); index++) {
			size_t length = strlen(name);
			if (!strncmp(*rest, name, length) && (!(*rest)[length] || (*rest)[length] == '.')) {
				*node = entry_node(space, node, entry, index);
				*rest += length;
				return true;
			}
			if (entry->most)
				break;
		}
	}
	return false;
}

bool ua_space_find(struct ua_space *space, const struct ua_id *id, struct ua_node *node)
{
	if (id->space != UA_OWN_SPACE)
		return ua_standard_find(ua_id_standard(id), node);
	if (id->kind != UA_ID_STRING || !id->bytes.size || id->bytes.size > UA_MAX_PATH ||
	    memchr(id->bytes.data, 0, id->bytes.size))
		return false;
	const char *rest = arena_copy(&space->scratch, id->bytes.data, id->bytes.size);
	*node = (struct ua_node){ 0 };
	for (const struct ua_entry *entries = ua_device_tree; descend(space, entries, &rest, node);
	     entries = node->entry->children) {
		if (!*rest++)
			return true;
		if (node->entry->content_kind)
			return find_variable(space, rest, node);
	}
	return false;
}

bool ua_space_parent(struct ua_space *space, const struct ua_node *node, struct ua_node *parent)
{
	if (node->standard)
		return ua_standard_find(node->standard->parent, parent);
	struct ua_id id = node->id;
	if (id.bytes.size == strlen(node->name))
		return ua_standard_find(UA_OBJECTS_FOLDER, parent);
	id.bytes.size -= strlen(node->name) + 1;
	return ua_space_find(space, &id, parent);
}

bool ua_space_child(struct ua_space *space, const struct ua_node *node, struct ua_name name, struct ua_node *child)
{
	if (!name.space)
		return node->standard && ua_standard_child(node->id.number, name.text, child);
	if (name.space != UA_OWN_SPACE || name.text.size > UA_MAX_PATH ||
	    (node->standard && node->id.number != UA_OBJECTS_FOLDER))
		return false;
	struct ua_id id = child_id(space, text_of(node), arena_copy(&space->scratch, name.text.data, name.text.size));
	return ua_space_find(space, &id, child) && ua_bytes_are(name.text, child->name);
}

static bool visit_variable(void *context, const struct pss4k_variable *variable)
{
	struct traversal *traversal = context;
	uint32_t position = traversal->position++;
	if (!belongs(variable, traversal->content_kind))
		return traversal->visit(traversal->context, NULL, position);
	struct ua_node child = variable_node(traversal->space, traversal->base, variable);
	return traversal->visit(traversal->context, &child, position);
}

static void visit_variables(struct traversal *traversal, const struct ua_node *node)
{
	struct ua_space *space = traversal->space;
	size_t length = node->id.bytes.size - (node->path ? strlen(dotted(space, node->path)) + 1 : 0);
	traversal->base = arena_copy(&space->scratch, text_of(node), length);
	if (node->entry)
		traversal->content_kind = node->entry->content_kind;
	else
		traversal->content_kind = node->flags & PSS4K_VARIABLE_GLOBAL ? UA_HOLDS_GLOBALS : UA_HOLDS_PROGRAMS;
	space->host->variables->walk(space->host->variables, node->path, traversal->position, visit_variable,
				     traversal);
}

/* `first` is the position of the first entry. */
static void visit_entries(const struct traversal *traversal, const struct ua_node *node, const struct ua_entry *entries,
			  uint32_t first)
{
	for (const struct ua_entry *entry = entries; entry && !ua_entry_is_end(entry); entry++) {
		uint32_t count = instance_count(traversal->space, node, entry);
		for (uint32_t index = traversal->position > first ? traversal->position - first : 0; index < count;
		     index++) {
			struct ua_node child = entry_node(traversal->space, node, entry, index);
			if (!traversal->visit(traversal->context, &child, first + index))
				return;
		}
		first += count;
	}
}

void ua_space_children(struct ua_space *space, const struct ua_node *node, uint32_t skip, ua_node_visitor *visit,
		       void *context)
{
	struct traversal traversal = { space, .position = skip, visit, context };
	if (node->standard) {
		if (ua_standard_children(node->id.number, skip, visit, context) && node->id.number == UA_OBJECTS_FOLDER)
			visit_entries(&traversal, node, ua_device_tree, ua_standard_count);
	} else if (node->entry && !node->entry->content_kind) {
		visit_entries(&traversal, node, node->entry->children, 0);
	} else if (node->entry || *node->path != '%') {
		visit_variables(&traversal, node);
	}
}

ua_status ua_space_value(struct ua_space *space, const struct ua_node *node, const struct ua_range *range,
			 struct text *out)
{
	if (node->standard)
		return ua_standard_value(space, node->standard, range, out);
	union pss4k_item item = node->entry->get(space, node);
	return ua_put_items(out, ua_type_of(space->settings, node->kind), node->kind, &node->shape, &item, range);
}
