#include "opcua/address_space/device_tree.h"

static const char *project_name(struct ua_space *space, UNUSED const struct ua_node *parent, uint32_t index)
{
	return index ? NULL : arena_format(&space->scratch, "prj::%s", ua_snapshot_overview(&space->snapshot)->project);
}

static const char *device_name(struct ua_space *space, UNUSED const struct ua_node *parent, uint32_t index)
{
	return index ? NULL : space->host->device;
}

static const struct ua_entry information[] = { UA_LEAF("ChecksumFSProject", UDINT, ua_get_fs_checksum, 0), { 0 } };

static const struct ua_entry program[] = {
	{ "var_global", .content_kind = UA_HOLDS_GLOBALS },
	{ "app", .content_kind = UA_HOLDS_PROGRAMS },
	{ 0 },
};

static const struct ua_entry project[] = {
	{ "ProjectInformation", information },
	{ "user_prg", program },
	{ "Diag", ua_diag_entries },
	{ 0 },
};

static const struct ua_entry device[] = { { "Device", ua_device_entries }, { 0 } };
static const struct ua_entry net[] = { { .children = device, .name_of = device_name }, { 0 } };
static const struct ua_entry devices[] = { { "net", net }, { 0 } };

const struct ua_entry ua_device_tree[] = {
	{ .children = project, .name_of = project_name },
	{ "pss4000", devices },
	{ 0 },
};
