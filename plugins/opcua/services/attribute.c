#include "opcua/services/attribute.h"

#include "opcua/address_space/standard.h"

/* Rough costs of a reading to the tasks and the host's worker. */
#define CALL_COST_NS US(20)
#define BYTE_COST_NS 1

enum {
	CAN_READ = 1,
	CAN_WRITE = 2,
	ALL = 0xFF,
	TYPES = UA_CLASS_OBJECT_TYPE | UA_CLASS_VARIABLE_TYPE | UA_CLASS_REFERENCE_TYPE | UA_CLASS_DATA_TYPE,
	TYPED = UA_CLASS_VARIABLE | UA_CLASS_VARIABLE_TYPE,
};

static const struct {
	uint8_t classes, type;
} attributes[UA_ATTRIBUTE_END] = {
	[UA_ATTRIBUTE_NODE_ID] = { ALL, UA_NODE_ID },
	[UA_ATTRIBUTE_NODE_CLASS] = { ALL, UA_INT32 },
	[UA_ATTRIBUTE_BROWSE_NAME] = { ALL, UA_QUALIFIED_NAME },
	[UA_ATTRIBUTE_DISPLAY_NAME] = { ALL, UA_LOCALIZED_TEXT },
	[UA_ATTRIBUTE_DESCRIPTION] = { ALL, UA_LOCALIZED_TEXT },
	[UA_ATTRIBUTE_WRITE_MASK] = { ALL, UA_UINT32 },
	[UA_ATTRIBUTE_USER_WRITE_MASK] = { ALL, UA_UINT32 },
	[UA_ATTRIBUTE_IS_ABSTRACT] = { TYPES, UA_BOOLEAN },
	[UA_ATTRIBUTE_SYMMETRIC] = { UA_CLASS_REFERENCE_TYPE, UA_BOOLEAN },
	[UA_ATTRIBUTE_INVERSE_NAME] = { UA_CLASS_REFERENCE_TYPE, UA_LOCALIZED_TEXT },
	[UA_ATTRIBUTE_EVENT_NOTIFIER] = { UA_CLASS_OBJECT, UA_BYTE },
	[UA_ATTRIBUTE_VALUE] = { UA_CLASS_VARIABLE },
	[UA_ATTRIBUTE_DATA_TYPE] = { TYPED, UA_NODE_ID },
	[UA_ATTRIBUTE_VALUE_RANK] = { TYPED, UA_INT32 },
	[UA_ATTRIBUTE_ARRAY_DIMENSIONS] = { TYPED, UA_UINT32 },
	[UA_ATTRIBUTE_ACCESS_LEVEL] = { UA_CLASS_VARIABLE, UA_BYTE },
	[UA_ATTRIBUTE_USER_ACCESS_LEVEL] = { UA_CLASS_VARIABLE, UA_BYTE },
	[UA_ATTRIBUTE_MINIMUM_SAMPLING_INTERVAL] = { UA_CLASS_VARIABLE, UA_DOUBLE },
	[UA_ATTRIBUTE_HISTORIZING] = { UA_CLASS_VARIABLE, UA_BOOLEAN },
	[UA_ATTRIBUTE_ACCESS_LEVEL_EX] = { UA_CLASS_VARIABLE, UA_UINT32 },
};

struct attribute_source {
	struct ua_space *space;
	const struct ua_node *node;
	enum ua_attribute attribute;
	bool may_write;
};

void ua_read_target(struct reader *in, struct ua_query *query)
{
	*query = (struct ua_query){ .id = ua_read_id(in) };
	query->attribute = read_le32(in);
	if (!ua_range_parse(ua_read_string(in), &query->range))
		query->fault = UA_BAD_INDEX_RANGE_INVALID;
}

void ua_read_query(struct reader *in, struct ua_query *query)
{
	ua_read_target(in, query);
	struct ua_name encoding = ua_read_name(in);
	query->names_encoding = encoding.text.size;
	if (query->names_encoding && (encoding.space || !ua_bytes_are(encoding.text, "Default Binary")))
		query->fault = UA_BAD_DATA_ENCODING_UNSUPPORTED;
}

ua_status ua_resolve_query(struct ua_space *space, const struct ua_query *query, struct ua_node *node)
{
	if (!ua_space_find(space, &query->id, node))
		return UA_BAD_NODE_ID_UNKNOWN;
	if (query->attribute >= UA_ATTRIBUTE_END || !(attributes[query->attribute].classes & node->class))
		return UA_BAD_ATTRIBUTE_ID_INVALID;
	if (query->names_encoding &&
	    (query->attribute != UA_ATTRIBUTE_VALUE || ua_standard_wire_type(node->data_type) != UA_EXTENSION_OBJECT))
		return UA_BAD_DATA_ENCODING_INVALID;
	return query->fault;
}

bool ua_needs_host(const struct ua_query *query, const struct ua_node *node)
{
	return query->attribute == UA_ATTRIBUTE_VALUE && node->path;
}

static uint32_t number_of(const struct attribute_source *attribute_source, uint32_t index)
{
	const struct ua_node *node = attribute_source->node;
	uint32_t access = CAN_READ | (node->flags & PSS4K_VARIABLE_WRITABLE ? CAN_WRITE : 0);
	switch (attribute_source->attribute) {
	case UA_ATTRIBUTE_NODE_CLASS:
		return node->class;
	case UA_ATTRIBUTE_IS_ABSTRACT:
		return node->standard->is_abstract;
	case UA_ATTRIBUTE_SYMMETRIC:
		return !node->standard->inverse_name;
	case UA_ATTRIBUTE_VALUE_RANK:
		return (uint32_t)node->value_rank;
	case UA_ATTRIBUTE_ARRAY_DIMENSIONS:
		return node->shape.lengths[index];
	case UA_ATTRIBUTE_ACCESS_LEVEL:
	case UA_ATTRIBUTE_ACCESS_LEVEL_EX:
		return access;
	case UA_ATTRIBUTE_USER_ACCESS_LEVEL:
		return attribute_source->may_write ? access : CAN_READ;
	default:
		return 0;
	}
}

static void put_element(const void *context, uint32_t index, struct text *out)
{
	const struct attribute_source *attribute_source = context;
	const struct ua_node *node = attribute_source->node;
	switch (attribute_source->attribute) {
	case UA_ATTRIBUTE_NODE_ID:
		return ua_put_id(out, &node->id);
	case UA_ATTRIBUTE_BROWSE_NAME:
		return ua_put_name(out, node->id.space, node->name);
	case UA_ATTRIBUTE_DISPLAY_NAME:
		return ua_put_localized(out, node->name);
	case UA_ATTRIBUTE_DESCRIPTION:
		return ua_put_localized(out, ua_space_description(attribute_source->space, node));
	case UA_ATTRIBUTE_INVERSE_NAME:
		return ua_put_localized(out, node->standard->inverse_name);
	case UA_ATTRIBUTE_DATA_TYPE:
		return ua_put_standard_id(out, node->data_type);
	case UA_ATTRIBUTE_MINIMUM_SAMPLING_INTERVAL:
		return ua_put_double(out, UA_MIN_INTERVAL_MS);
	default:
		return ua_put_integer(out, number_of(attribute_source, index),
				      ua_type_size(attributes[attribute_source->attribute].type));
	}
}

ua_status ua_put_attribute(struct text *out, const struct ua_session *session, const struct ua_query *query,
			   const struct ua_node *node)
{
	if (query->attribute == UA_ATTRIBUTE_VALUE)
		return ua_space_value(&session->server->space, node, &query->range, out);
	const struct ua_source source = { attributes[query->attribute].type,
					  { query->attribute == UA_ATTRIBUTE_ARRAY_DIMENSIONS, { node->shape.rank } },
					  put_element,
					  &(struct attribute_source){ &session->server->space, node, query->attribute,
								      ua_session_may_write(session) } };
	return ua_put_variant(out, &source, &query->range);
}

enum ua_timestamps ua_timestamps_for(enum ua_timestamps wanted, uint32_t attribute)
{
	if (attribute == UA_ATTRIBUTE_VALUE)
		return wanted;
	return wanted == UA_TIMESTAMPS_SERVER || wanted == UA_TIMESTAMPS_BOTH ? UA_TIMESTAMPS_SERVER
									      : UA_TIMESTAMPS_NEITHER;
}

void ua_read_variables(struct ua_server *server, struct ua_quota *quota, struct pss4k_handle *const *handles,
		       uint32_t count, size_t weight, pss4k_values_reader *done, void *context)
{
	size_t bytes = weight < 8 * (size_t)PSS4K_MAX_VALUE_BYTES ? weight : 8 * (size_t)PSS4K_MAX_VALUE_BYTES;
	ua_rate_limiter_charge(&quota->limiter, CALL_COST_NS + (int64_t)bytes * BYTE_COST_NS);
	server->host->variables->read(server->host->variables, handles, count, done, context);
}
