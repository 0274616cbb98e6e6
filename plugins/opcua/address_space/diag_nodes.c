/* The nodes of the diagnostic list and log. A line that holds no message reads as empty. */
#include "opcua/address_space/device_tree.h"

/* What the PSS 4000 shows where a message has no scope or responsibility, as none has here. */
#define NO_DETAILS "---"

enum field {
	ZERO,
	EMPTY,
	UNSTATED,
	PRIORITY_NUMBER,
	PRIORITY,
	TEXT,
	TIME,
	ID,
	CHANGE_NUMBER,
	CHANGE,
	STATE,
	ADDRESS,
	EQUIPMENT,
	DEVICE,
	LOCATION,
	REMEDY,
	FIELD_COUNT
};

static const struct pss4k_message *message_of(struct ua_space *space, const struct ua_node *node)
{
	return node->is_second_branch ? ua_snapshot_entry(&space->snapshot, node->indices[0])
				      : ua_snapshot_message(&space->snapshot, node->indices[0]);
}

static union pss4k_item get(struct ua_space *space, const struct ua_node *node)
{
	static const char *const severities[] = { "Error", "Warning", "Status information" };
	static const char *const changes[] = { "logged", "arrived", "cleared" };
	static const uint8_t change_numbers[] = { 101, 1, 0 };
	const struct pss4k_message *message = message_of(space, node);
	bool is_action = node->index_count > 1;
	if (!message || (is_action && node->indices[1] >= message->remedy_count))
		return node->kind == PSS4K_KIND_STRING ? (union pss4k_item){ .text = "" } : (union pss4k_item){ 0 };
	const union pss4k_item values[FIELD_COUNT] = {
		[EMPTY].text = "",
		[UNSTATED].text = NO_DETAILS,
		[PRIORITY_NUMBER].natural = message->priority,
		[PRIORITY].text = severities[message->severity],
		[TEXT].text = message->text,
		[TIME].integer = message->wall_ns,
		[ID].text = message->id,
		[CHANGE_NUMBER].natural = change_numbers[message->change],
		[CHANGE].text = changes[message->change],
		[STATE].text = "active",
		[ADDRESS].text = message->address,
		[EQUIPMENT].text = message->equipment,
		[DEVICE].text = space->host->device,
		[LOCATION].text = message->location,
		[REMEDY].text = is_action ? message->remedies[node->indices[1]] : "",
	};
	return values[node->entry->field];
}

static union pss4k_item get_message_count(struct ua_space *space, const struct ua_node *node)
{
	return (union pss4k_item){ ua_snapshot_message_count(&space->snapshot, node->entry->field) };
}

static uint32_t count_entries(struct ua_space *space, UNUSED const struct ua_node *parent)
{
	return ua_snapshot_entry_count(&space->snapshot);
}

static union pss4k_item get_entry_count(struct ua_space *space, const struct ua_node *node)
{
	return (union pss4k_item){ count_entries(space, node) };
}

/* At least one, so that a display can be configured while nothing is wrong. */
static uint32_t count_actions(struct ua_space *space, const struct ua_node *parent)
{
	const struct pss4k_message *message = message_of(space, parent);
	return message && message->remedy_count ? message->remedy_count : 1;
}

static const struct ua_entry location[] = {
	UA_LEAF("Address", STRING, get, ADDRESS),
	UA_LEAF("EquipmentId", STRING, get, EQUIPMENT),
	UA_LEAF("Device", STRING, get, DEVICE),
	UA_LEAF("Description", STRING, get, LOCATION),
	{ 0 },
};

static const struct ua_entry action[] = {
	UA_LEAF("Description", STRING, get, REMEDY),
	UA_LEAF("ScopeNo", USINT, get, ZERO),
	UA_LEAF("Scope", STRING, get, UNSTATED),
	UA_LEAF("ResponsibilityNo", USINT, get, ZERO),
	UA_LEAF("Responsibility", STRING, get, UNSTATED),
	{ "Location", location },
	{ 0 },
};

static const struct ua_entry actions[] = {
	{ .children = action, .most = UA_MAX_ACTIONS, .count = count_actions, .is_repeated = true },
	{ 0 },
};

/* clang-format off */
#define LINE_ENTRIES \
	UA_LEAF("PriorityNo", USINT, get, PRIORITY_NUMBER), \
	UA_LEAF("Priority", STRING, get, PRIORITY), \
	UA_LEAF("Description", STRING, get, TEXT), \
	UA_LEAF("ScopeNo", USINT, get, ZERO), \
	UA_LEAF("Scope", STRING, get, UNSTATED), \
	UA_LEAF("Timestamp", DT, get, TIME), \
	UA_LEAF("Did", STRING, get, ID), \
	UA_LEAF("ParameterList", STRING, get, EMPTY), \
	{ "Location", location }
/* clang-format on */

static const struct ua_entry list_line[] = {
	LINE_ENTRIES,
	UA_LEAF("StateNo", USINT, get, CHANGE_NUMBER),
	UA_LEAF("State", STRING, get, STATE),
	{ "Action", actions },
	{ 0 },
};

static const struct ua_entry log_line[] = {
	LINE_ENTRIES,
	UA_LEAF("StateChangeNo", USINT, get, CHANGE_NUMBER),
	UA_LEAF("StateChange", STRING, get, CHANGE),
	{ 0 },
};

static const struct ua_entry list_numbers[] = {
	UA_LEAF("Error", UDINT, get_message_count, PSS4K_SEVERITY_ERROR),
	UA_LEAF("Warning", UDINT, get_message_count, PSS4K_SEVERITY_WARNING),
	UA_LEAF("Information", UDINT, get_message_count, PSS4K_SEVERITY_INFO),
	{ 0 },
};

static const struct ua_entry list_lines[] = {
	{ .children = list_line, .most = UA_LIST_LINES, .is_repeated = true },
	{ 0 },
};

static const struct ua_entry log_lines[] = {
	{ .children = log_line, .most = UA_LOG_LINES, .count = count_entries, .is_repeated = true },
	{ 0 },
};

static const struct ua_entry list_parts[] = { { "Number", list_numbers }, { "Line", list_lines }, { 0 } };
static const struct ua_entry log_parts[] = { UA_LEAF("Number", UDINT, get_entry_count, 0),
					     { "Line", log_lines },
					     { 0 } };

const struct ua_entry ua_diag_entries[] = {
	{ "List", list_parts },
	{ "Log", log_parts, .is_second_branch = true },
	{ 0 },
};
