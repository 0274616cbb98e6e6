#include "opcua/address_space/standard.h"

enum {
	ENUMERATION = 29,
	BUILD_INFO = 2260,
};

struct reading {
	struct ua_space *space;
	const struct ua_standard *standard;
};

static const struct ua_standard *row_of(uint32_t id)
{
	for (const struct ua_standard *row = ua_standard_nodes; row < ua_standard_nodes + ua_standard_count; row++)
		if (row->id == id)
			return row;
	return NULL;
}

static struct ua_node node_of(const struct ua_standard *row)
{
	return (struct ua_node){ { .number = row->id },
				 row->class,
				 row->name,
				 .reference = row->reference,
				 .definition = row->definition,
				 .data_type = row->data_type,
				 .value_rank = row->value_rank,
				 .shape.rank = row->value_rank > 0,
				 .standard = row };
}

bool ua_standard_find(uint32_t id, struct ua_node *node)
{
	const struct ua_standard *row = row_of(id);
	if (row)
		*node = node_of(row);
	return row;
}

bool ua_standard_child(uint32_t parent, struct ua_bytes name, struct ua_node *child)
{
	for (const struct ua_standard *row = ua_standard_nodes; row < ua_standard_nodes + ua_standard_count; row++) {
		if (row->parent == parent && ua_bytes_are(name, row->name)) {
			*child = node_of(row);
			return true;
		}
	}
	return false;
}

bool ua_standard_children(uint32_t parent, uint32_t skip, ua_node_visitor *visit, void *context)
{
	for (uint32_t position = skip; position < ua_standard_count; position++) {
		if (ua_standard_nodes[position].parent != parent)
			continue;
		struct ua_node child = node_of(&ua_standard_nodes[position]);
		if (!visit(context, &child, position))
			return false;
	}
	return true;
}

bool ua_standard_is_a(uint32_t type, uint32_t base)
{
	while (type != base) {
		const struct ua_standard *row = row_of(type);
		if (!row || row->reference != UA_HAS_SUBTYPE)
			return false;
		type = row->parent;
	}
	return true;
}

enum ua_type ua_standard_wire_type(uint32_t data_type)
{
	while (data_type >= UA_TYPE_COUNT && data_type != ENUMERATION)
		data_type = row_of(data_type)->parent;
	return data_type == ENUMERATION ? UA_INT32 : data_type;
}

static void put_element(const void *context, uint32_t index, struct text *out);

/* A structure's fields are the values of its variable's children, in their order. */
static void put_fields(struct ua_space *space, uint32_t parent, struct text *out)
{
	for (const struct ua_standard *row = ua_standard_nodes; row < ua_standard_nodes + ua_standard_count; row++)
		if (row->parent == parent && row->id == BUILD_INFO)
			put_fields(space, BUILD_INFO, out);
		else if (row->parent == parent)
			put_element(&(struct reading){ space, row }, 0, out);
}

static void put_structure(const struct reading *reading, struct text *out)
{
	size_t place = ua_begin_object(out, reading->standard->number);
	put_fields(reading->space, reading->standard->id, out);
	ua_patch_length(out, place);
}

static uint64_t number_of(const struct ua_space *space, const struct ua_standard *standard)
{
	switch (standard->origin) {
	case UA_FROM_COUNT:
		return space->counts[standard->number];
	case UA_FROM_SETTING:
		return (uint64_t) * (const int64_t *)((const char *)space->settings + standard->number);
	case UA_FROM_CLOCK:
		return (uint64_t)ua_time_from_ns(space->host->wall_ns(space->host));
	case UA_FROM_START:
		return (uint64_t)ua_time_from_ns(space->started_ns);
	case UA_FROM_INSTALLATION:
		return (uint64_t)ua_time_from_ns(space->snapshot.system_info.installed_ns);
	default:
		return standard->number;
	}
}

static void put_element(const void *context, uint32_t index, struct text *out)
{
	const struct reading *reading = context;
	const struct ua_standard *standard = reading->standard;
	enum ua_type type = ua_standard_wire_type(standard->data_type);
	const char *text = standard->texts ? standard->texts[index] : NULL;
	if (standard->origin == UA_FROM_URIS && text && !*text)
		text = reading->space->application_uri;
	if (type == UA_EXTENSION_OBJECT)
		put_structure(reading, out);
	else if (type == UA_STRING)
		ua_put_string(out, text);
	else if (type == UA_LOCALIZED_TEXT)
		ua_put_localized(out, text);
	else if (type == UA_DOUBLE)
		ua_put_double(out, standard->number);
	else
		ua_put_integer(out, number_of(reading->space, standard), ua_type_size(type));
}

ua_status ua_standard_value(struct ua_space *space, const struct ua_standard *standard, const struct ua_range *range,
			    struct text *out)
{
	struct ua_source source = { ua_standard_wire_type(standard->data_type),
				    { standard->value_rank > 0 },
				    put_element,
				    &(struct reading){ space, standard } };
	while (standard->texts && standard->texts[source.shape.lengths[0]])
		source.shape.lengths[0]++;
	return ua_put_variant(out, &source, range);
}
