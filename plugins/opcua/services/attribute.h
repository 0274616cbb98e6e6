/* The attributes of nodes, for Read and for monitored items. */
#pragma once

#include "opcua/services/session.h"

enum ua_attribute {
	UA_ATTRIBUTE_NODE_ID = 1,
	UA_ATTRIBUTE_NODE_CLASS,
	UA_ATTRIBUTE_BROWSE_NAME,
	UA_ATTRIBUTE_DISPLAY_NAME,
	UA_ATTRIBUTE_DESCRIPTION,
	UA_ATTRIBUTE_WRITE_MASK,
	UA_ATTRIBUTE_USER_WRITE_MASK,
	UA_ATTRIBUTE_IS_ABSTRACT,
	UA_ATTRIBUTE_SYMMETRIC,
	UA_ATTRIBUTE_INVERSE_NAME,
	UA_ATTRIBUTE_CONTAINS_NO_LOOPS,
	UA_ATTRIBUTE_EVENT_NOTIFIER,
	UA_ATTRIBUTE_VALUE,
	UA_ATTRIBUTE_DATA_TYPE,
	UA_ATTRIBUTE_VALUE_RANK,
	UA_ATTRIBUTE_ARRAY_DIMENSIONS,
	UA_ATTRIBUTE_ACCESS_LEVEL,
	UA_ATTRIBUTE_USER_ACCESS_LEVEL,
	UA_ATTRIBUTE_MINIMUM_SAMPLING_INTERVAL,
	UA_ATTRIBUTE_HISTORIZING,
	UA_ATTRIBUTE_ACCESS_LEVEL_EX = 27,
	UA_ATTRIBUTE_END
};

/* A ReadValueId. */
struct ua_query {
	struct ua_id id;
	uint32_t attribute;
	struct ua_range range;
	ua_status fault; /* in its range or its encoding */
	bool names_encoding;
};

/* Without the encoding, as a WriteValue starts. */
void ua_read_target(struct reader *in, struct ua_query *query);
void ua_read_query(struct reader *in, struct ua_query *query);

/* Finds the node, and checks that the query suits it. */
ua_status ua_resolve_query(struct ua_space *space, const struct ua_query *query, struct ua_node *node);
/* Whether only the host can answer it. */
bool ua_needs_host(const struct ua_query *query, const struct ua_node *node);
/* Appends the variant for any other resolved query, or nothing if the status is bad. */
ua_status ua_put_attribute(struct text *out, const struct ua_session *session, const struct ua_query *query,
			   const struct ua_node *node);

/* Only a value has a source time. */
enum ua_timestamps ua_timestamps_for(enum ua_timestamps wanted, uint32_t attribute);

/* Has the host read variables, and charges the quota with what that costs away from the loop. */
void ua_read_variables(struct ua_server *server, struct ua_quota *quota, struct pss4k_handle *const *handles,
		       uint32_t count, size_t weight, pss4k_values_reader *done, void *context);
