#include "rtfn/settings.h"

#include "base/bits.h"
#include "base/names.h"
#include "common/byte_array.h"
#include "common/loop_events.h"

static const char *const directions[] = { [RTFN_SEND] = "send", [RTFN_RECEIVE] = "receive", NULL };
static const char *const kinds[] = { [RTFN_ST] = "st", [RTFN_FS] = "fs", NULL };

static const struct pss4k_setting path_row = { .type = PSS4K_SETTING_ENDPOINT, .port = RTFN_PORT };
static const struct pss4k_setting value_row = { .type = PSS4K_SETTING_INTEGER,
						.min = 1,
						.max = INT64_C(8) * RTFN_MAX_ST_BYTES };

#define PATHS_SETTING(key, owner, member, ...) \
	PSS4K_LIST(key, owner, member, struct pss4k_endpoint, &path_row, .min = 1, .max = RTFN_MAX_PATHS, __VA_ARGS__)

static const struct pss4k_setting partner_table[] = {
	PSS4K_TEXT("name", struct rtfn_partner_settings, name, .required = true, .min = 1,
		   .help = "The partner's device name."),
	PATHS_SETTING("paths", struct rtfn_partner_settings, paths, .required = true,
		      .help = "Its address on each network."),
	{ 0 },
};

static const struct pss4k_setting connection_table[] = {
	PSS4K_TEXT("partner", struct rtfn_connection_settings, partner_name, .required = true,
		   .help = "The device at the other end."),
	PSS4K_CHOICE("direction", struct rtfn_connection_settings, direction, directions, .required = true,
		     .help = "What this device does."),
	PSS4K_CHOICE("kind", struct rtfn_connection_settings, kind, kinds, .fallback = "st",
		     .help = "Standard or failsafe data."),
	PSS4K_INTEGER("number", struct rtfn_connection_settings, number, .fallback = "1", .min = 1, .max = UINT16_MAX,
		      .help = "Tells it from others of its partner, direction and kind."),
	PSS4K_DURATION("cycle", struct rtfn_connection_settings, cycle_ns, .fallback = "10ms", .min = MS(1),
		       .max = DAYS(1), .help = "The time from one frame to the next."),
	PSS4K_DURATION("timeout", struct rtfn_connection_settings, timeout_ns, .fallback = "500ms", .min = MS(1),
		       .max = DAYS(1), .help = "The greatest age of valid data."),
	PSS4K_INTEGER("layout", struct rtfn_connection_settings, layout,
		      .help = "A number that both ends must agree on."),
	PSS4K_LIST("values", struct rtfn_connection_settings, values, int64_t, &value_row, .required = true, .min = 1,
		   .max = INT64_C(8) * RTFN_MAX_ST_BYTES, .help = "The bits of each value; each has a valid bit."),
	{ 0 },
};

static const struct pss4k_setting partner_row = { .type = PSS4K_SETTING_GROUP,
						  .members = partner_table,
						  .item_size = sizeof(struct rtfn_partner_settings) };
static const struct pss4k_setting connection_row = { .type = PSS4K_SETTING_GROUP,
						     .members = connection_table,
						     .item_size = sizeof(struct rtfn_connection_settings) };

const struct pss4k_setting rtfn_setting_table[] = {
	PSS4K_TEXT("project", struct rtfn_settings, project, .required = true,
		   .help = "The project's name. Mappings between devices give this section by themselves."),
	PATHS_SETTING("paths", struct rtfn_settings, paths, .required = true,
		      .help = "This device's address on each network."),
	PATHS_SETTING("listen", struct rtfn_settings, listen,
		      .help = "What it binds in place of these, as behind NAT."),
	PSS4K_DURATION("delay", struct rtfn_settings, delay_ns, .fallback = "2ms", .max = SECONDS(60),
		       .help = "The longest time that the network takes for a frame."),
	PSS4K_DURATION("startup_time", struct rtfn_settings, startup_ns, .fallback = "10s", .max = DAYS(1),
		       .help = "How long a partner may take to start before that is an error; 0s waits for ever."),
	PSS4K_TEXT("hold", struct rtfn_settings, hold, .fallback = "0s",
		   .help = "How long received ST data keeps its last valid value: a time, or 'forever'."),
	PSS4K_TEXT("key", struct rtfn_settings, key, .help = "The project key, which authenticates every frame."),
	PSS4K_PATH("key_file", struct rtfn_settings, key_file,
		   .help = "A file on the device that holds the project key."),
	PSS4K_LIST("partners", struct rtfn_settings, partners, void *, &partner_row, .required = true, .min = 1,
		   .max = 255, .help = "The devices that it has connections with."),
	PSS4K_LIST("connections", struct rtfn_settings, connections, void *, &connection_row, .required = true,
		   .min = 1, .max = INT64_C(4) * RTFN_MAX_CONNECTIONS, .help = "The connections."),
	{ 0 },
};

static bool check_path(struct pss4k_layout *layout, const struct pss4k_endpoint *path, union address *address)
{
	if (address_from_endpoint(path, address) && !address_is_any(address) && !address_is_multicast(address) &&
	    path->port)
		return true;
	layout->error(layout, path,
		      "connections between devices need the numeric address of one host, which '%s' is not",
		      path->host);
	return false;
}

static bool check_own_paths(const struct rtfn_settings *settings, struct pss4k_layout *layout, union address *addresses)
{
	for (size_t path = 0; path < settings->paths.count; path++)
		if (!check_path(layout, rtfn_path_at(&settings->paths, path), &addresses[path]))
			return false;
	if (settings->paths.count > 1 && address_same_host(&addresses[0], &addresses[1]))
		layout->error(layout, rtfn_path_at(&settings->paths, 1), "the second path needs an address of its own");
	if (settings->listen.count && settings->listen.count != settings->paths.count)
		layout->error(layout, &settings->listen,
			      "'listen' takes one endpoint for each of the device's addresses");
	for (size_t path = 0; path < settings->listen.count; path++)
		address_check_local(layout, rtfn_path_at(&settings->listen, path));
	return true;
}

static void check_partner(const struct rtfn_settings *settings, size_t index, const union address *own,
			  struct pss4k_layout *layout)
{
	struct rtfn_partner_settings *partner = rtfn_partner_at(settings, index);
	partner->number = rtfn_name_number(partner->name);
	bool is_taken = partner->number == settings->device_number;
	for (size_t other = 0; other < index; other++)
		is_taken |= rtfn_partner_at(settings, other)->number == partner->number;
	if (is_taken)
		layout->error(layout, &partner->name, "frames cannot tell '%s' from another device; rename it",
			      partner->name);
	for (size_t path = 0; path < partner->paths.count && path < settings->paths.count; path++) {
		const struct pss4k_endpoint *endpoint = rtfn_path_at(&partner->paths, path);
		union address address;
		if (!check_path(layout, endpoint, &address))
			continue;
		if (address.any.sa_family != own[path].any.sa_family)
			layout->error(layout, endpoint,
				      "the addresses of '%s' and '%s' must both be IPv4 or both be IPv6",
				      layout->device, partner->name);
		else if (address_same_host(&address, &own[path]) && address_port(&address) == address_port(&own[path]))
			layout->error(
				layout, endpoint,
				"'%s' and '%s' have the same address; on one host, use 127.0.0.2, 127.0.0.3 and so "
				"on, or give each its own 'rtfn: {port: ...}'",
				layout->device, partner->name);
	}
}

static void check_key_and_hold(struct rtfn_settings *settings, struct pss4k_layout *layout)
{
	if (settings->key && settings->key_file)
		layout->error(layout, &settings->key_file, "give 'key' or 'key_file', not both");
	else if (settings->key && strlen(settings->key) < RTFN_MIN_KEY_SIZE)
		layout->error(layout, &settings->key,
			      "a project key has at least %d characters; 'openssl rand -hex 32' makes one",
			      RTFN_MIN_KEY_SIZE);
	if (names_equal(settings->hold, "forever"))
		settings->hold_ns = NEVER;
	else if (strcmp(settings->hold, "0") != 0 &&
		 (!duration_parse(settings->hold, strlen(settings->hold), &settings->hold_ns) ||
		  settings->hold_ns < 0 || settings->hold_ns > DAYS(365)))
		layout->error(layout, &settings->hold, "'hold' takes a time of up to a year, such as 2s, or 'forever'");
}

/*
 * A stamp must outlast a cycle until it is sent, one until it is returned, one until the next is, and both ways.
 * Surviving the loss of a frame takes twice the time of an exchange.
 */
static bool check_timeout(const struct rtfn_settings *settings, const struct rtfn_connection_settings *connection,
			  struct pss4k_layout *layout)
{
	int64_t least_ns = 2 * settings->delay_ns + 3 * connection->cycle_ns;
	int64_t tolerant_ns = 4 * settings->delay_ns + 5 * connection->cycle_ns;
	if (connection->direction == RTFN_SEND || connection->timeout_ns >= tolerant_ns)
		return true;
	char needed[DURATION_TEXT_SIZE], cycle[DURATION_TEXT_SIZE];
	duration_format(tolerant_ns, needed);
	duration_format(connection->cycle_ns, cycle);
	bool is_error = connection->kind == RTFN_FS || connection->timeout_ns < least_ns;
	(is_error ? layout->error : layout->warning)(
		layout, &connection->timeout_ns,
		"with this timeout, %s.RTFN.%s fails %s; its cycle of %s needs %s, which is 4 x delay + 5 x cycle",
		layout->device, connection->name,
		connection->timeout_ns < least_ns ? "even on a good network" : "when one frame is lost", cycle, needed);
	return false;
}

static bool identify(const struct rtfn_settings *settings, struct rtfn_connection_settings *connection,
		     struct pss4k_layout *layout)
{
	while (connection->partner < settings->partners.count &&
	       !names_equal(rtfn_partner_at(settings, connection->partner)->name, connection->partner_name))
		connection->partner++;
	if (connection->partner == settings->partners.count) {
		layout->error(layout, &connection->partner_name, "'%s' is not among the 'partners'",
			      connection->partner_name);
		return false;
	}
	size_t bits = 0, most = connection->kind == RTFN_FS ? RTFN_MAX_FS_BYTES : RTFN_MAX_ST_BYTES;
	for (size_t index = 0; index < connection->values.count; index++)
		bits += ((const int64_t *)connection->values.items)[index];
	if (bytes_for_bits(bits) > most) {
		layout->error(layout, &connection->values, "these values exceed the connection's %zu bytes", most);
		return false;
	}
	connection->identity = (struct rtfn_identity){ settings->project_number,
						       settings->device_number,
						       rtfn_partner_at(settings, connection->partner)->number,
						       (uint16_t)connection->number,
						       connection->kind == RTFN_FS,
						       (uint16_t)bytes_for_bits(bits),
						       (uint16_t)connection->values.count,
						       (uint64_t)connection->layout };
	connection->name = layout->format(layout, "%s.%s.%s%u", connection->partner_name,
					  connection->direction == RTFN_SEND ? "Send" : "Receive",
					  connection->kind == RTFN_FS ? "FS" : "ST", connection->identity.number);
	return true;
}

static bool is_repeated(const struct rtfn_settings *settings, size_t index)
{
	const struct rtfn_connection_settings *one = rtfn_connection_at(settings, index);
	while (index--) {
		const struct rtfn_connection_settings *other = rtfn_connection_at(settings, index);
		if (one->partner == other->partner && one->direction == other->direction && one->kind == other->kind &&
		    one->number == other->number)
			return true;
	}
	return false;
}

static void add_area(const struct rtfn_settings *settings, struct rtfn_connection_settings *connection,
		     struct pss4k_layout *layout)
{
	bool receives = connection->direction == RTFN_RECEIVE;
	connection->hold_ns = receives && connection->kind == RTFN_ST ? settings->hold_ns : 0;
	connection->startup_ns = settings->startup_ns;
	struct pss4k_area area = { connection->name,
				   receives ? PSS4K_INPUT : PSS4K_OUTPUT,
				   connection->identity.size,
				   .holds_invalid = connection->hold_ns > 0,
				   .failsafe = connection->kind == RTFN_FS,
				   .expiry_count = connection->hold_ns ? (uint32_t)connection->values.count : 0 };
	connection->area = byte_array_describe(layout, &area, 0, area.size);
}

static void describe_connections(const struct rtfn_settings *settings, struct pss4k_layout *layout)
{
	unsigned counts[2][2] = { 0 };
	bool is_quiet[2] = { 0 }; /* one message about the timeouts of a kind is enough */
	for (size_t index = 0; index < settings->connections.count; index++) {
		struct rtfn_connection_settings *connection = rtfn_connection_at(settings, index);
		if (!identify(settings, connection, layout))
			continue;
		if (is_repeated(settings, index))
			layout->error(layout, &connection->number, "there are two connections %s", connection->name);
		if (counts[connection->direction][connection->kind]++ == RTFN_MAX_CONNECTIONS)
			layout->error(layout, settings, "a device %ss at most %d connections of each kind",
				      directions[connection->direction], RTFN_MAX_CONNECTIONS);
		if (!is_quiet[connection->kind])
			is_quiet[connection->kind] = !check_timeout(settings, connection, layout);
		add_area(settings, connection, layout);
	}
}

void rtfn_describe(void *opaque, struct pss4k_layout *layout)
{
	struct rtfn_settings *settings = opaque;
	union address own[RTFN_MAX_PATHS] = { 0 };
	settings->project_number = rtfn_name_number(settings->project);
	settings->device_number = rtfn_name_number(layout->device);
	check_key_and_hold(settings, layout);
	if (!check_own_paths(settings, layout, own))
		return;
	for (size_t index = 0; index < settings->partners.count; index++)
		check_partner(settings, index, own, layout);
	describe_connections(settings, layout);
}
