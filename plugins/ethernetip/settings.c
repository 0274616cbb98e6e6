#include "ethernetip/settings.h"

#include <arpa/inet.h>

#include "base/clock.h"

/* The virtual modules, where D is "I" or "O". Each name has its row in `shapes`. */
#define MODULE_NAMES(D)                                                                                            \
	{                                                                                                          \
		"16" D "X", D "B", D "W", D "D", D "BA2", D "BA4", D "BA8", D "BA16", D "BA32", D "BA64", D "WA2", \
			D "WA4", D "WA8", D "WA16", D "WA32", D "WA64", NULL                                       \
	}

static const struct module_shape shapes[] = {
	{ 1, 16, true }, { 8, 1 },         { 16, 1 },        { 32, 1 },        { 8, 2, true },  { 8, 4, true },
	{ 8, 8, true },  { 8, 16, true },  { 8, 32, true },  { 8, 64, true },  { 16, 2, true }, { 16, 4, true },
	{ 16, 8, true }, { 16, 16, true }, { 16, 32, true }, { 16, 64, true },
};

static const char *const input_modules[COUNT_OF(shapes) + 1] = MODULE_NAMES("I");
static const char *const output_modules[COUNT_OF(shapes) + 1] = MODULE_NAMES("O");
static const struct pss4k_setting input_module = { .type = PSS4K_SETTING_CHOICE, .choices = input_modules };
static const struct pss4k_setting output_module = { .type = PSS4K_SETTING_CHOICE, .choices = output_modules };

#define INSTANCE(key, point, number, text)                                                           \
	PSS4K_INTEGER(key, struct instance_settings, numbers[point], .fallback = (number), .min = 1, \
		      .max = UINT16_MAX, .help = (text))

static const struct pss4k_setting instance_table[] = {
	INSTANCE("receive", POINT_OUTPUT, "100", "The scanner's output assembly."),
	INSTANCE("send", POINT_INPUT, "101", "The scanner's input assembly."),
	INSTANCE("configuration", POINT_CONFIGURATION, "102", "The configuration assembly, which is empty."),
	INSTANCE("input_only", POINT_INPUT_ONLY, "198", "The heartbeat of an input-only connection."),
	INSTANCE("listen_only", POINT_LISTEN_ONLY, "199", "The heartbeat of a listen-only connection."),
	{ 0 },
};

static const struct pss4k_setting identity_table[] = {
	PSS4K_INTEGER("vendor_id", struct identity, vendor_id, .fallback = "65535", .max = UINT16_MAX,
		      .help = "Your number from ODVA; the default is nobody's."),
	PSS4K_TEXT("vendor_name", struct identity, vendor_name, .fallback = "pss4k", .min = 1, .max = 64,
		   .help = "For the EDS file."),
	PSS4K_INTEGER("product_code", struct identity, product_code, .fallback = "1", .min = 1, .max = UINT16_MAX,
		      .help = "Tells your products, and so their EDS files, apart."),
	PSS4K_TEXT("product_name", struct identity, product_name, .fallback = "pss4k", .min = 1, .max = 32,
		   .help = "What scanners show."),
	PSS4K_INTEGER("major_revision", struct identity, major_revision, .fallback = "1", .min = 1, .max = 127,
		      .help = "For electronic keying."),
	PSS4K_INTEGER("minor_revision", struct identity, minor_revision, .fallback = "1", .min = 1, .max = UINT8_MAX,
		      .help = "For electronic keying."),
	PSS4K_INTEGER("serial_number", struct identity, serial_number, .max = UINT32_MAX,
		      .help = "If absent, it is derived from the device's name."),
	{ 0 },
};

const struct pss4k_setting adapter_setting_table[] = {
	PSS4K_ENDPOINT("listen", struct adapter_settings, listen, .required = true, .port = ENCAPSULATION_PORT,
		       .help = "The IPv4 address to serve on; 0.0.0.0 for all."),
	PSS4K_LIST("receive", struct adapter_settings, receive.modules, int, &input_module,
		   .help = "The virtual modules that the scanner writes."),
	PSS4K_LIST("send", struct adapter_settings, send.modules, int, &output_module,
		   .help = "The virtual modules that the scanner reads."),
	PSS4K_BOOLEAN("status_word", struct adapter_settings, status_word,
		      .help = "Sends the device's status after the modules."),
	PSS4K_GROUP("assemblies", struct adapter_settings, instances, instance_table, .fallback = "",
		    .help = "The instance numbers."),
	PSS4K_GROUP("identity", struct adapter_settings, identity, identity_table, .fallback = "",
		    .help = "The values of the Identity object."),
	PSS4K_INTEGER("io_port", struct adapter_settings, io_port, .fallback = "2222", .min = 1, .max = UINT16_MAX,
		      .help = "The UDP port for class 1 data."),
	PSS4K_TEXT("multicast", struct adapter_settings, multicast,
		   .help = "The group for multicast inputs; if absent, the standard's choice."),
	PSS4K_INTEGER("ttl", struct adapter_settings, ttl, .fallback = "1", .min = 1, .max = UINT8_MAX,
		      .help = "The time to live of multicasts."),
	PSS4K_DURATION("write_timeout", struct adapter_settings, write_timeout_ns, .max = DAYS(1),
		       .help = "Data written by an explicit message turns invalid after this long; 0 never does."),
	TCP_SERVER_SETTINGS(struct adapter_settings, "120s"),
	{ 0 },
};

struct module_shape module_shape(const struct assembly_settings *assembly, size_t slot)
{
	return shapes[((const int *)assembly->modules.items)[slot]];
}

enum point point_of(const struct adapter_settings *settings, uint32_t instance)
{
	enum point point = 0;
	while (point < POINT_COUNT && settings->instances->numbers[point] != instance)
		point++;
	return point;
}

uint32_t point_size(const struct adapter_settings *settings, enum point point)
{
	if (point == POINT_INPUT)
		return settings->send.size + (settings->status_word ? STATUS_WORD_SIZE : 0);
	return point == POINT_OUTPUT ? settings->receive.size : 0;
}

static void add_modules(const struct assembly_settings *assembly, const struct pss4k_area *area,
			struct pss4k_layout *layout)
{
	uint32_t bit = 0;
	for (size_t slot = 0; slot < assembly->modules.count; slot++) {
		struct module_shape shape = module_shape(assembly, slot);
		const char *name = layout->format(layout, "%s.VirtualModule%zu.%sData%s", area->name, slot,
						  area->direction == PSS4K_INPUT ? "Input" : "Output",
						  shape.is_array ? "[#]" : "");
		layout->add_address(layout, &(struct pss4k_address){ name, assembly->area, bit, shape.element_bits,
								     .count = shape.count,
								     .reach_bits = area->size * 8 - bit });
		bit += shape.element_bits * shape.count;
	}
}

static void describe_assembly(struct adapter_settings *settings, enum point point, struct pss4k_layout *layout)
{
	bool receives = point == POINT_OUTPUT;
	struct assembly_settings *assembly = receives ? &settings->receive : &settings->send;
	for (size_t slot = 0; slot < assembly->modules.count; slot++)
		assembly->size += module_shape(assembly, slot).element_bits * module_shape(assembly, slot).count / 8;
	uint32_t limit = receives ? MAX_RECEIVE_SIZE : MAX_SEND_SIZE;
	if (point_size(settings, point) > limit) {
		layout->error(layout, &assembly->modules, "this assembly has %u bytes, but the most is %u",
			      point_size(settings, point), limit);
	} else if (assembly->size) {
		struct pss4k_area area = { layout->format(layout, "AObj%d", (int)settings->instances->numbers[point]),
					   receives ? PSS4K_INPUT : PSS4K_OUTPUT, assembly->size, PSS4K_ORDER_DCBA,
					   .missing_timeout = settings->write_timeout_ns ? NULL : "write_timeout" };
		assembly->area = layout->add_area(layout, &area);
		add_modules(assembly, &area, layout);
	}
}

static void check_network(struct adapter_settings *settings, struct pss4k_layout *layout)
{
	union address local;
	struct in_addr group;
	if (!address_from_endpoint(&settings->listen, &local) || local.any.sa_family != AF_INET ||
	    !settings->listen.port)
		layout->error(
			layout, &settings->listen,
			"'listen' must be an IPv4 address of this device, or 0.0.0.0 for all of them, and no port 0");
	if (settings->multicast && inet_pton(AF_INET, settings->multicast, &group) == 1)
		settings->multicast_group = ntohl(group.s_addr);
	if (settings->multicast && !IN_MULTICAST(settings->multicast_group))
		layout->error(layout, &settings->multicast, "'%s' is not a multicast group such as 239.192.1.0",
			      settings->multicast);
	allow_list_check(layout, &settings->tcp.allow);
}

static void check_printable(const char *const *text, struct pss4k_layout *layout)
{
	for (const char *at = *text; *at; at++)
		if (*at < ' ' || *at > '~') {
			layout->error(layout, text, "EtherNet/IP takes only printable ASCII characters here");
			return;
		}
}

static void check_identity(struct identity *identity, struct pss4k_layout *layout)
{
	check_printable(&identity->vendor_name, layout);
	check_printable(&identity->product_name, layout);
	if (layout->is_given(layout, &identity->serial_number))
		return;
	/* Scanners remember it, so this formula must never change. */
	for (const char *at = layout->device; *at; at++)
		identity->serial_number = (identity->serial_number * 1000003 + (unsigned char)*at) & UINT32_MAX;
}

void adapter_describe(void *values, struct pss4k_layout *layout)
{
	struct adapter_settings *settings = values;
	const int64_t *numbers = settings->instances->numbers;
	for (enum point point = 0; point < POINT_COUNT; point++) {
		enum point first = point_of(settings, (uint32_t)numbers[point]);
		if (first != point)
			layout->error(layout, &numbers[layout->is_given(layout, &numbers[point]) ? point : first],
				      "the assemblies '%s' and '%s' both have the number %d",
				      instance_table[first].name, instance_table[point].name, (int)numbers[point]);
	}
	check_network(settings, layout);
	check_identity(settings->identity, layout);
	describe_assembly(settings, POINT_OUTPUT, layout);
	describe_assembly(settings, POINT_INPUT, layout);
}
