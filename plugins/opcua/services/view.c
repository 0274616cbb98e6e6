/* Browse, BrowseNext, TranslateBrowsePathsToNodeIds, RegisterNodes and UnregisterNodes. */
#include <stdlib.h>
#include <sys/param.h>

#include "opcua/address_space/standard.h"
#include "opcua/services/session.h"

enum direction {
	FORWARD,
	INVERSE,
	BOTH
};

enum {
	WANTS_REFERENCE = 1 << 0,
	WANTS_DIRECTION = 1 << 1,
	WANTS_CLASS = 1 << 2,
	WANTS_BROWSE_NAME = 1 << 3,
	WANTS_DISPLAY_NAME = 1 << 4,
	WANTS_DEFINITION = 1 << 5,
};

/* A node's references are numbered in this order, so that a continuation point is one number. */
enum {
	PARENT_POSITION,
	DEFINITION_POSITION,
	CHILD_POSITION
};

enum {
	MAX_NODES_VISITED = 50000, /* nodes that one request may look at */
	MAX_NODES_OF_AN_OPERATION = 5000,
	MAX_STEPS = 128,  /* of a browse path */
	RESULT_SIZE = 20, /* of a BrowseResult with a continuation point and no references */
};

struct filter {
	uint32_t reference; /* 0 for all */
	bool has_subtypes;
};

struct ua_continuation {
	uint32_t number, request_id;
	struct ua_id id;
	enum direction direction;
	struct filter filter;
	uint32_t classes, fields, most;
	uint32_t position;
	uint8_t text[]; /* of `id`, in a session's copy */
};

/* The state of a request, with its present operation. */
struct browse_state {
	struct ua_request *request;
	uint32_t most, nodes_visited, operations_left;
	uint32_t last_node; /* that the present operation may look at */
	bool only_releases;
	struct ua_bytes point;
	struct text references;
	uint32_t count;
	bool is_cut;
	struct ua_continuation *query;
	struct reader description; /* of Browse's query */
};

static bool passes(struct filter filter, uint32_t reference)
{
	return !filter.reference || filter.reference == reference ||
	       (filter.has_subtypes && ua_standard_is_a(reference, filter.reference));
}

static void put_reference(struct text *out, uint32_t fields, uint32_t reference, bool is_forward,
			  const struct ua_node *target)
{
	ua_put_standard_id(out, fields & WANTS_REFERENCE ? reference : 0);
	ua_put_u8(out, fields & WANTS_DIRECTION && is_forward);
	ua_put_id(out, &target->id);
	ua_put_name(out, fields & WANTS_BROWSE_NAME ? target->id.space : 0,
		    fields & WANTS_BROWSE_NAME ? target->name : NULL);
	ua_put_localized(out, fields & WANTS_DISPLAY_NAME ? target->name : NULL);
	ua_put_u32(out, fields & WANTS_CLASS ? target->class : 0);
	ua_put_standard_id(out, fields & WANTS_DEFINITION ? target->definition : 0);
}

static bool offer(struct browse_state *browse_state, uint32_t position, uint32_t reference,
		  const struct ua_node *target)
{
	struct ua_continuation *query = browse_state->query;
	const struct ua_request *request = browse_state->request;
	struct text *out = &browse_state->references;
	size_t before = out->length;
	bool matches =
		target && passes(query->filter, reference) && (!query->classes || query->classes & target->class);
	if (matches)
		put_reference(out, query->fields, reference, position != PARENT_POSITION, target);
	size_t size = request->out.length + out->length + (browse_state->operations_left + 2) * RESULT_SIZE;
	browse_state->is_cut = ++browse_state->nodes_visited > browse_state->last_node ||
			       (matches && (browse_state->count == query->most ||
					    (size > request->reply_to.room && browse_state->nodes_visited > 1)));
	if (browse_state->is_cut)
		text_cut(out, before);
	else
		browse_state->count += matches;
	query->position = position;
	return !browse_state->is_cut;
}

static bool offer_child(void *context, const struct ua_node *child, uint32_t position)
{
	return offer(context, CHILD_POSITION + position, child ? child->reference : 0, child);
}

/* Spares walking a large array for properties or encodings, which no node of namespace 1 has. */
static bool may_have_children(const struct ua_node *node, struct filter filter)
{
	return node->standard || passes(filter, UA_ORGANIZES) || passes(filter, UA_HAS_COMPONENT);
}

static void collect(struct browse_state *browse_state, const struct ua_node *node)
{
	struct ua_space *space = &browse_state->request->server->space;
	const struct ua_continuation *query = browse_state->query;
	uint32_t start = query->position;
	struct ua_node other;
	if (query->direction != FORWARD && start == PARENT_POSITION && ua_space_parent(space, node, &other) &&
	    !offer(browse_state, PARENT_POSITION, node->reference, &other))
		return;
	if (query->direction == INVERSE)
		return;
	if (start <= DEFINITION_POSITION && ua_standard_find(node->definition, &other) &&
	    !offer(browse_state, DEFINITION_POSITION, UA_HAS_TYPE_DEFINITION, &other))
		return;
	if (may_have_children(node, query->filter))
		ua_space_children(space, node, start > CHILD_POSITION ? start - CHILD_POSITION : 0, offer_child,
				  browse_state);
}

/* A free place, or else that of the oldest point from an earlier request. */
static struct ua_continuation **place_for_point(const struct ua_request *request)
{
	struct ua_continuation **oldest = NULL, **points = request->session->continuations;
	for (struct ua_continuation **point = points; point < points + UA_MAX_CONTINUATIONS; point++) {
		if (!*point)
			return point;
		if ((*point)->request_id != request->reply_to.request_id &&
		    (!oldest || (*point)->number < (*oldest)->number))
			oldest = point;
	}
	return oldest;
}

static const struct ua_continuation *keep_point(const struct browse_state *browse_state)
{
	struct ua_continuation **place = place_for_point(browse_state->request);
	if (!place)
		return NULL;
	struct ua_bytes text = browse_state->query->id.bytes;
	struct ua_continuation *point = memory_allocate(1, sizeof(*point) + text.size);
	*point = *browse_state->query;
	point->number = ua_server_next_number(browse_state->request->server);
	point->request_id = browse_state->request->reply_to.request_id;
	if (text.size)
		point->id.bytes.data = memcpy(point->text, text.data, text.size);
	free(*place);
	return *place = point;
}

static struct ua_bytes name_of_point(const struct ua_continuation *point)
{
	return (struct ua_bytes){ point ? (const uint8_t *)&point->number : NULL, sizeof(point->number) };
}

static void put_empty_result(struct text *out, ua_status status)
{
	ua_put_u32(out, status);
	ua_put_string(out, NULL);
	ua_put_u32(out, 0);
}

static void answer_query(struct browse_state *browse_state)
{
	struct ua_request *request = browse_state->request;
	struct ua_node node;
	if (!ua_space_find(&request->server->space, &browse_state->query->id, &node))
		return put_empty_result(&request->out, UA_BAD_NODE_ID_UNKNOWN);
	browse_state->last_node = MIN(browse_state->nodes_visited + MAX_NODES_OF_AN_OPERATION, MAX_NODES_VISITED);
	browse_state->count = 0;
	browse_state->is_cut = false;
	collect(browse_state, &node);
	const struct ua_continuation *point = browse_state->is_cut ? keep_point(browse_state) : NULL;
	if (browse_state->is_cut && !point)
		return put_empty_result(&request->out, UA_BAD_NO_CONTINUATION_POINTS);
	ua_put_u32(&request->out, UA_GOOD);
	ua_put_bytes(&request->out, name_of_point(point));
	ua_put_u32(&request->out, browse_state->count);
	text_append_bytes(&request->out, browse_state->references.bytes, browse_state->references.length);
}

static void read_query(struct reader *in, struct ua_continuation *query, uint32_t most)
{
	*query = (struct ua_continuation){ .id = ua_read_id(in), .most = most };
	query->direction = read_le32(in);
	struct ua_id reference = ua_read_id(in);
	query->filter = (struct filter){ ua_id_standard(&reference), read_u8(in) };
	query->classes = read_le32(in);
	query->fields = read_le32(in);
}

static void read_description(struct reader *in, void *operation)
{
	struct ua_continuation query;
	((struct browse_state *)operation)->description = *in;
	read_query(in, &query, 0);
}

static void browse_node(struct ua_request *request, void *operation)
{
	struct browse_state *browse_state = operation;
	struct ua_continuation query;
	read_query(&browse_state->description, &query, browse_state->most);
	browse_state->request = request;
	browse_state->query = &query;
	uint32_t reference = browse_state->query->filter.reference;
	struct ua_node type;
	browse_state->operations_left--;
	if (browse_state->query->direction > BOTH)
		put_empty_result(&request->out, UA_BAD_BROWSE_DIRECTION_INVALID);
	else if (reference && (!ua_standard_find(reference, &type) || type.class != UA_CLASS_REFERENCE_TYPE))
		put_empty_result(&request->out, UA_BAD_REFERENCE_TYPE_ID_INVALID);
	else
		answer_query(browse_state);
	browse_state->query = NULL;
	text_release(&browse_state->references);
}

static ua_status run_browse(struct browse_state *browse_state, const struct ua_operations *operations)
{
	struct reader ahead = browse_state->request->in;
	browse_state->operations_left = ua_read_count(&ahead);
	return ua_run_operations(browse_state->request, operations, browse_state);
}

ua_status ua_browse(struct ua_request *request)
{
	static const struct ua_operations operations = { read_description, browse_node,
							 .state_size = sizeof(struct browse_state) };
	struct ua_id view = ua_read_id(&request->in);
	read_bytes(&request->in, sizeof(int64_t) + sizeof(uint32_t)); /* the view's time and version */
	uint32_t most = read_le32(&request->in);
	if (!ua_id_is_null(&view))
		return UA_BAD_VIEW_ID_UNKNOWN;
	return run_browse(
		&(struct browse_state){ request, most && most < UA_MAX_REFERENCES ? most : UA_MAX_REFERENCES },
		&operations);
}

static void read_point(struct reader *in, void *operation)
{
	((struct browse_state *)operation)->point = ua_read_string(in);
}

static void continue_node(struct ua_request *request, void *operation)
{
	struct browse_state *browse_state = operation;
	struct ua_continuation **points = request->session->continuations;
	browse_state->request = request;
	browse_state->operations_left--;
	for (struct ua_continuation **point = points; point < points + UA_MAX_CONTINUATIONS; point++) {
		if (!*point || !ua_bytes_equal(name_of_point(*point), browse_state->point))
			continue;
		browse_state->query = *point;
		*point = NULL;
		if (browse_state->only_releases)
			put_empty_result(&request->out, UA_GOOD);
		else
			answer_query(browse_state);
		free(browse_state->query);
		text_release(&browse_state->references);
		return;
	}
	put_empty_result(&request->out, UA_BAD_CONTINUATION_POINT_INVALID);
}

ua_status ua_browse_next(struct ua_request *request)
{
	static const struct ua_operations operations = { read_point, continue_node,
							 .state_size = sizeof(struct browse_state) };
	return run_browse(&(struct browse_state){ request, .only_releases = read_u8(&request->in) }, &operations);
}

struct translation {
	struct ua_id start;
	uint32_t step_count, nodes_visited;
	struct reader steps;
};

struct step {
	struct filter filter;
	bool is_inverse;
	struct ua_name name;
};

static struct step read_step(struct reader *in)
{
	struct ua_id reference = ua_read_id(in);
	struct step step = { .filter.reference = ua_id_standard(&reference), .is_inverse = read_u8(in) };
	step.filter.has_subtypes = read_u8(in);
	step.name = ua_read_name(in);
	return step;
}

static void read_path(struct reader *in, void *operation)
{
	struct translation *translation = operation;
	translation->start = ua_read_id(in);
	translation->step_count = ua_read_count(in);
	translation->steps = *in;
	for (uint32_t i = 0; i < translation->step_count && !in->failed; i++)
		read_step(in);
}

static bool is_named(const struct ua_node *node, struct ua_name name)
{
	return node->id.space == name.space && ua_bytes_are(name.text, node->name);
}

static bool take_step(struct ua_space *space, const struct step *step, const struct ua_node *from, struct ua_node *to)
{
	if (step->is_inverse)
		return passes(step->filter, from->reference) && ua_space_parent(space, from, to) &&
		       is_named(to, step->name);
	if (ua_space_child(space, from, step->name, to) && passes(step->filter, to->reference))
		return true;
	return passes(step->filter, UA_HAS_TYPE_DEFINITION) && ua_standard_find(from->definition, to) &&
	       is_named(to, step->name);
}

static ua_status follow_path(struct ua_space *space, struct translation *translation, struct ua_node *node)
{
	if (!ua_space_find(space, &translation->start, node))
		return UA_BAD_NODE_ID_UNKNOWN;
	if (!translation->step_count)
		return UA_BAD_NOTHING_TO_DO;
	translation->nodes_visited += translation->step_count;
	if (translation->step_count > MAX_STEPS || translation->nodes_visited > MAX_NODES_VISITED)
		return UA_BAD_QUERY_TOO_COMPLEX;
	for (uint32_t i = 0; i < translation->step_count; i++) {
		struct step step = read_step(&translation->steps);
		struct ua_node from = *node;
		if (!step.name.text.size)
			return UA_BAD_BROWSE_NAME_INVALID;
		if (!take_step(space, &step, &from, node))
			return UA_BAD_NO_MATCH;
	}
	return UA_GOOD;
}

static void translate_path(struct ua_request *request, void *operation)
{
	struct ua_node node;
	ua_status status = follow_path(&request->server->space, operation, &node);
	ua_put_u32(&request->out, status);
	ua_put_u32(&request->out, !status);
	if (!status) {
		ua_put_id(&request->out, &node.id);
		ua_put_u32(&request->out, UINT32_MAX); /* no step remains */
	}
}

ua_status ua_translate_paths(struct ua_request *request)
{
	static const struct ua_operations operations = { read_path, translate_path,
							 .state_size = sizeof(struct translation) };
	return ua_run_operations(request, &operations, &(struct translation){ 0 });
}

static void skip_id(struct reader *in, UNUSED void *operation)
{
	ua_read_id(in);
}

ua_status ua_unregister_nodes(struct ua_request *request)
{
	static const struct ua_operations operations = { skip_id };
	uint32_t count;
	return ua_check_operations(request, &operations, NULL, &count);
}

/* Each ID stands for itself, and so stays good through a download or a new session. */
ua_status ua_register_nodes(struct ua_request *request)
{
	struct reader ids = request->in;
	ua_status status = ua_unregister_nodes(request);
	uint32_t count = status ? 0 : ua_read_count(&ids);
	ua_put_u32(&request->out, count);
	while (count--) {
		struct ua_id id = ua_read_id(&ids);
		ua_put_id(&request->out, &id);
	}
	return status;
}
