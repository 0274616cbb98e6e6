/*
 * The address space. It stores no nodes: each is worked out from its ID when it is asked for, from standard.c for
 * namespace 0, from device_tree.c for the fixed part of namespace 1, and from the host for the programs' variables.
 */
#pragma once

#include "base/arena.h"
#include "opcua/address_space/snapshot.h"
#include "opcua/encoding/variant.h"
#include "opcua/settings.h"

#define UA_PRODUCT_URI "urn:pss4k"

enum {
	UA_OWN_SPACE = 1
};

enum ua_class {
	UA_CLASS_OBJECT = 1,
	UA_CLASS_VARIABLE = 2,
	UA_CLASS_OBJECT_TYPE = 8,
	UA_CLASS_VARIABLE_TYPE = 16,
	UA_CLASS_REFERENCE_TYPE = 32,
	UA_CLASS_DATA_TYPE = 64
};

/* Nodes of namespace 0 that the code names. */
enum {
	UA_ORGANIZES = 35,
	UA_HAS_ENCODING = 38,
	UA_HAS_TYPE_DEFINITION = 40,
	UA_HAS_SUBTYPE = 45,
	UA_HAS_PROPERTY = 46,
	UA_HAS_COMPONENT = 47,
	UA_BASE_OBJECT_TYPE = 58,
	UA_FOLDER_TYPE = 61,
	UA_DATA_VARIABLE_TYPE = 63,
	UA_PROPERTY_TYPE = 68,
	UA_OBJECTS_FOLDER = 85,
	UA_DURATION = 290,
	UA_UTC_TIME = 294,
};

/* For ServerDiagnosticsSummary. */
enum ua_count {
	UA_COUNT_VIEWS,
	UA_COUNT_SESSIONS,
	UA_COUNT_ALL_SESSIONS,
	UA_COUNT_SECURITY_REJECTIONS,
	UA_COUNT_REJECTED_SESSIONS,
	UA_COUNT_SESSION_TIMEOUTS,
	UA_COUNT_SESSION_ABORTS,
	UA_COUNT_SUBSCRIPTIONS,
	UA_COUNT_ALL_SUBSCRIPTIONS,
	UA_COUNT_REJECTED_REQUESTS,
	UA_COUNT_COUNT
};

struct ua_space {
	struct pss4k_host *host;
	const struct ua_settings *settings;
	const char *application_uri;
	int64_t started_ns;
	uint32_t counts[UA_COUNT_COUNT];
	struct ua_snapshot snapshot;
	struct arena scratch; /* the texts of nodes, until ua_space_clear_scratch() */
};

struct ua_node {
	struct ua_id id;
	enum ua_class class;
	const char *name;
	uint32_t reference;  /* the type of that from its parent */
	uint32_t definition; /* its type, or 0 */
	uint32_t data_type;
	int32_t value_rank;
	struct ua_shape shape;

	/* One of the three is set. */
	const struct ua_standard *standard;
	const struct ua_entry *entry;
	const char *path; /* of a program's variable */

	/* For an entry: the numbers of the repeated entries above it, from 0, and whether it is of the log or of FS. */
	uint32_t indices[2], index_count;
	bool is_second_branch;

	/* For a program's variable. */
	enum pss4k_kind kind;
	uint32_t flags;
	size_t weight; /* about the most bytes of its value */
};

/*
 * `position` is what to skip to get this child first. `child` is NULL for a variable that was looked at and left out.
 * Returns whether to go on.
 */
typedef bool ua_node_visitor(void *context, const struct ua_node *child, uint32_t position);

void ua_space_init(struct ua_space *space, struct pss4k_host *host, const struct ua_settings *settings);
void ua_space_release(struct ua_space *space);
/* Ends the life of all nodes. */
void ua_space_clear_scratch(struct ua_space *space);

bool ua_space_find(struct ua_space *space, const struct ua_id *id, struct ua_node *node);
bool ua_space_parent(struct ua_space *space, const struct ua_node *node, struct ua_node *parent);
bool ua_space_child(struct ua_space *space, const struct ua_node *node, struct ua_name name, struct ua_node *child);
void ua_space_children(struct ua_space *space, const struct ua_node *node, uint32_t skip, ua_node_visitor *visit,
		       void *context);

/* NULL if it has none. It lasts as long as the node. */
const char *ua_space_description(struct ua_space *space, const struct ua_node *node);

/* Appends the value of a variable that is not a program's. */
ua_status ua_space_value(struct ua_space *space, const struct ua_node *node, const struct ua_range *range,
			 struct text *out);
