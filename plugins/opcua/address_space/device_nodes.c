/* The nodes of the device's states, product, network and tasks. The numbers are those of the PSS 4000. */
#include <stdlib.h>

#include "base/clock.h"
#include "opcua/address_space/device_tree.h"

/* What precedes the time server's address in the detail of an SNTP client's link. */
#define FROM ", from "

enum state_field {
	DIAG,
	ST_RUN,
	FS_RUN,
	ST_FORCE,
	FS_FORCE,
	ST_NETWORK,
	FS_NETWORK,
	MODULE_BUS,
	MEDIA,
	MODULE_STATUS
};

enum bus_field {
	PROFIBUS_SYSTEM_FAULT,
	PROFIBUS_BUS_FAULT,
	PROFISAFE,
	ETHERNETIP_NETWORK
};

enum fact_field {
	EMPTY,
	ONE,
	PROJECT,
	LOADED,
	CHECKSUM,
	SERIAL,
	PRODUCT,
	VERSION,
	INSTALLED,
	ARCHITECTURE,
	ADDRESS,
	MASK,
	GATEWAY,
	LEASED,
	FIRST_NAME_SERVER,
	SECOND_NAME_SERVER,
	MAC,
	CLOCK
};

enum task_field {
	TASK_STATE,
	SHORTEST,
	LONGEST,
	LATEST
};

struct links {
	struct arena *arena;
	bool is_up, is_faulty, serves_time, is_profisafe_up;
	const char *time_source;
};

static unsigned diag_state(uint32_t flags)
{
	if (flags & PSS4K_DEVICE_MAJOR_FS_ERROR)
		return 2;
	return flags & PSS4K_DEVICE_ERROR ? 3 : flags & PSS4K_DEVICE_WARNING ? 4 : 5;
}

static union pss4k_item get_state(struct ua_space *space, const struct ua_node *node)
{
	/* By enum pss4k_state: absent, run, run with error, stop. */
	static const uint8_t resources[] = { 0, 2, 1, 0 }, networks[] = { 1, 3, 2, 0 }, buses[] = { 1, 2, 0, 3 };
	const struct pss4k_overview *overview = ua_snapshot_overview(&space->snapshot);
	uint32_t flags = space->host->device_flags(space->host);
	unsigned diag = diag_state(flags);
	const unsigned values[] = {
		[DIAG] = diag,
		[ST_RUN] = resources[overview->st],
		[FS_RUN] = resources[overview->fs],
		[ST_FORCE] = !!(flags & PSS4K_DEVICE_ST_FORCING),
		[FS_FORCE] = !!(flags & PSS4K_DEVICE_FS_FORCING),
		[ST_NETWORK] = networks[overview->st_network],
		[FS_NETWORK] = networks[overview->fs_network],
		[MODULE_BUS] = buses[overview->module_bus],
		[MEDIA] = overview->is_identifying ? 0
			  : overview->is_stored    ? 4
						   : 3,
		[MODULE_STATUS] = diag == 2   ? 0
				  : diag == 5 ? 2
					      : 1,
	};
	return (union pss4k_item){ values[node->entry->field] };
}

static void add_link(void *context, const struct pss4k_link *link)
{
	struct links *links = context;
	links->is_up |= link->state == PSS4K_LINK_UP;
	links->is_faulty |= link->state == PSS4K_LINK_FAULTY;
	links->serves_time |= !strcmp(link->name, "server");
	links->is_profisafe_up |= link->state == PSS4K_LINK_UP && !strcmp(link->name, "PROFIsafe");
	const char *from = link->detail ? strstr(link->detail, FROM) : NULL;
	if (from && link->state == PSS4K_LINK_UP)
		links->time_source =
			arena_copy(links->arena, from + strlen(FROM), strspn(from + strlen(FROM), "0123456789."));
}

static enum pss4k_state read_section_state(struct ua_space *space, const char *name, struct links *links)
{
	*links = (struct links){ &space->scratch, .time_source = "" };
	return space->host->survey->section(space->host->survey, name, add_link, links);
}

static union pss4k_item get_bus(struct ua_space *space, const struct ua_node *node)
{
	struct links links;
	enum bus_field field = node->entry->field;
	enum pss4k_state state =
		read_section_state(space, field == ETHERNETIP_NETWORK ? "ethernetip" : "profibusdp", &links);
	if (field == PROFIBUS_SYSTEM_FAULT)
		return (union pss4k_item){ state != PSS4K_STATE_STOP && !links.is_faulty };
	if (field == PROFISAFE)
		return (union pss4k_item){ links.is_profisafe_up ? 3 : 0 };
	if (state == PSS4K_STATE_ABSENT)
		return (union pss4k_item){ 3 };
	return (union pss4k_item){ links.is_up ? 2 : state == PSS4K_STATE_RUN && !links.is_faulty };
}

static union pss4k_item get_module_status(struct ua_space *space, const struct ua_node *node)
{
	struct links links;
	return read_section_state(space, "ethernetip", &links) ? get_state(space, node) : (union pss4k_item){ 3 };
}

static union pss4k_item get_time_service(struct ua_space *space, const struct ua_node *node)
{
	struct links links;
	read_section_state(space, "sntp", &links);
	if (node->kind == PSS4K_KIND_BOOL)
		return (union pss4k_item){ links.serves_time };
	return (union pss4k_item){ .text = links.time_source };
}

union pss4k_item ua_get_fs_checksum(struct ua_space *space, UNUSED const struct ua_node *node)
{
	const char *digits = arena_format(&space->scratch, "%.8s", ua_snapshot_overview(&space->snapshot)->fs_checksum);
	return (union pss4k_item){ .natural = strtoul(digits, NULL, 16) };
}

static union pss4k_item get_fact(struct ua_space *space, const struct ua_node *node)
{
	const struct pss4k_overview *overview = ua_snapshot_overview(&space->snapshot);
	const struct ua_system_info *system_info = &space->snapshot.system_info;
	const union pss4k_item values[] = {
		[EMPTY].text = "",
		[ONE].natural = 1,
		[PROJECT].text = overview->project,
		[LOADED].integer = overview->loaded_ns,
		[CHECKSUM].text = overview->checksum,
		[SERIAL].text = overview->serial,
		[PRODUCT].text = "pss4k",
		[VERSION].text = overview->version,
		[INSTALLED].integer = system_info->installed_ns,
		[ARCHITECTURE].text = system_info->architecture,
		[ADDRESS].text = system_info->address,
		[MASK].text = system_info->mask,
		[GATEWAY].text = system_info->gateway,
		[LEASED].natural = system_info->is_leased,
		[FIRST_NAME_SERVER].text = system_info->name_servers[0],
		[SECOND_NAME_SERVER].text = system_info->name_servers[1],
		[MAC].text = system_info->mac,
		[CLOCK].integer = space->host->wall_ns(space->host),
	};
	return values[node->entry->field];
}

static const char *task_name(struct ua_space *space, const struct ua_node *parent, uint32_t index)
{
	const struct pss4k_task *task = ua_snapshot_task(&space->snapshot, parent->is_second_branch, index);
	return task ? task->name : NULL;
}

static union pss4k_item get_task(struct ua_space *space, const struct ua_node *node)
{
	const struct pss4k_task *task = ua_snapshot_task(&space->snapshot, node->is_second_branch, node->indices[0]);
	if (node->entry->field == TASK_STATE)
		return (union pss4k_item){ 1 + task->state };
	const int64_t times_ns[] = {
		[SHORTEST] = task->execution_min_ns, [LONGEST] = task->execution_max_ns, [LATEST] = task->execution_ns
	};
	int64_t us = (times_ns[node->entry->field] + US(1) - 1) / US(1);
	return (union pss4k_item){ us < UINT32_MAX ? us : UINT32_MAX };
}

static const struct ua_entry states[] = {
	UA_LEAF("Diag", USINT, get_state, DIAG),
	UA_LEAF("STRun", USINT, get_state, ST_RUN),
	UA_LEAF("FSRun", USINT, get_state, FS_RUN),
	UA_LEAF("STForce", USINT, get_state, ST_FORCE),
	UA_LEAF("FSForce", USINT, get_state, FS_FORCE),
	UA_LEAF("STSafetyNETp", USINT, get_state, ST_NETWORK),
	UA_LEAF("FSSafetyNETp", USINT, get_state, FS_NETWORK),
	UA_LEAF("ModuleBus", USINT, get_state, MODULE_BUS),
	UA_LEAF("Media", USINT, get_state, MEDIA),
	UA_LEAF("SFProfibus", USINT, get_bus, PROFIBUS_SYSTEM_FAULT),
	UA_LEAF("BFProfibus", USINT, get_bus, PROFIBUS_BUS_FAULT),
	UA_LEAF("SOPROFIsafe", USINT, get_bus, PROFISAFE),
	UA_LEAF("MSEtherNetIP", USINT, get_module_status, MODULE_STATUS),
	UA_LEAF("NSEtherNetIP", USINT, get_bus, ETHERNETIP_NETWORK),
	{ 0 },
};

static const struct ua_entry project[] = {
	UA_LEAF("Name", STRING, get_fact, PROJECT),    UA_LEAF("ChecksumFS", UDINT, ua_get_fs_checksum, 0),
	UA_LEAF("BuildTime", DT, get_fact, LOADED),    UA_LEAF("Version", STRING, get_fact, CHECKSUM),
	UA_LEAF("LicenceState", USINT, get_fact, ONE), { 0 },
};

static const struct ua_entry product[] = {
	UA_LEAF("SerialNo", STRING, get_fact, SERIAL),
	UA_LEAF("OrderNo", STRING, get_fact, EMPTY),
	UA_LEAF("ProductType", STRING, get_fact, PRODUCT),
	UA_LEAF("FirmwareVersion", STRING, get_fact, VERSION),
	UA_LEAF("FirmwareRevision", STRING, get_fact, EMPTY),
	UA_LEAF("FirmwareUpdate", DT, get_fact, INSTALLED),
	UA_LEAF("HardwareVersion", STRING, get_fact, ARCHITECTURE),
	{ 0 },
};

static const struct ua_entry network[] = {
	UA_LEAF("IPAddressV4", STRING, get_fact, ADDRESS),
	UA_LEAF("SubnetMaskV4", STRING, get_fact, MASK),
	UA_LEAF("GatewayV4", STRING, get_fact, GATEWAY),
	UA_LEAF("DHCP", BOOL, get_fact, LEASED),
	UA_LEAF("DNS1V4", STRING, get_fact, FIRST_NAME_SERVER),
	UA_LEAF("DNS2V4", STRING, get_fact, SECOND_NAME_SERVER),
	UA_LEAF("MACAddress", STRING, get_fact, MAC),
	UA_LEAF("SNTP", BOOL, get_time_service, 0),
	UA_LEAF("SNTPV4", STRING, get_time_service, 0),
	UA_LEAF("RealTimeClock", DT, get_fact, CLOCK),
	{ 0 },
};

static const struct ua_entry times[] = {
	UA_LEAF("Minimum", UDINT, get_task, SHORTEST),
	UA_LEAF("Maximum", UDINT, get_task, LONGEST),
	UA_LEAF("Current", UDINT, get_task, LATEST),
	{ 0 },
};

static const struct ua_entry task_parts[] = {
	UA_LEAF("State", UDINT, get_task, TASK_STATE),
	{ "ProcessingTime", times },
	{ 0 },
};

static const struct ua_entry tasks[] = { { .children = task_parts, .name_of = task_name, .is_repeated = true }, { 0 } };

const struct ua_entry ua_device_entries[] = {
	{ "State", states },
	{ "DeviceProject", project },
	{ "Product", product },
	{ "Network", network },
	{ "FS-Resource", tasks, .is_second_branch = true },
	{ "ST-Resource", tasks },
	{ 0 },
};
