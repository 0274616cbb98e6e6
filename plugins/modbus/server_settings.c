#include <ctype.h>
#include <inttypes.h>
#include <stdlib.h>
#include <strings.h>

#include "base/clock.h"
#include "modbus/notation.h"

enum {
	LONGEST_IDENTITY_TEXT = 244, /* what one reply can carry */
	FIXED_COUNT = 1024           /* of each kind of fixed address */
};

static const struct pss4k_setting window_table[] = {
	PSS4K_TEXT("start", struct window, given_start,
		   .help = "The first address: a number from 0, or as in 4x00010."),
	PSS4K_INTEGER("length", struct window, length, .required = true, .max = TABLE_SIZE,
		      .help = "The number of bits or registers."),
	{ 0 },
};

#define IDENTITY_TEXT(key, number, ...) \
	PSS4K_TEXT(key, struct identity_settings, objects[number], .min = 1, .max = LONGEST_IDENTITY_TEXT, __VA_ARGS__)

static const struct pss4k_setting identity_table[] = {
	IDENTITY_TEXT("vendor", 0, .fallback = "pss4k", .help = "Object 0."),
	IDENTITY_TEXT("product_code", 1, .fallback = "pss4kd", .help = "Object 1."),
	IDENTITY_TEXT("revision", 2, .fallback = PSS4K_VERSION, .help = "Object 2."),
	IDENTITY_TEXT("vendor_url", 3, .help = "Object 3."),
	IDENTITY_TEXT("product_name", 4, .fallback = "pss4k PLC runtime", .help = "Object 4."),
	IDENTITY_TEXT("model", 5, .help = "Object 5."),
	IDENTITY_TEXT("application", 6, .help = "Object 6; the device's name if absent."),
	{ 0 },
};

static const char *const transports[] = { "tcp", "udp", "both", NULL };
static const struct pss4k_setting unit_setting = { .type = PSS4K_SETTING_INTEGER, .max = UINT8_MAX };

#define WINDOW(key, member, text) PSS4K_GROUP(key, struct server_settings, member, window_table, .help = (text))

const struct pss4k_setting server_setting_table[] = {
	PSS4K_ENDPOINT("listen", struct server_settings, listen, .port = MODBUS_PORT,
		       .help = "The address and port to serve on."),
	PSS4K_CHOICE("transport", struct server_settings, transport, transports, .fallback = "tcp",
		     .help = "What to serve at 'listen'."),
	PSS4K_GROUP("serial", struct server_settings, serial, line_setting_table, .help = "A line to serve on."),
	PSS4K_CHOICE("framing", struct server_settings, framing, framing_names, .fallback = "mbap",
		     .help = "Modbus TCP's header, or the frames of a serial line as in RTU over TCP."),
	WINDOW("0xRead", read[TABLE_COILS], "Coils that the program sets."),
	WINDOW("0xWrite", write[TABLE_COILS], "Coils that clients write."),
	WINDOW("1x", read[TABLE_DISCRETE_INPUTS], "Discrete inputs."),
	WINDOW("3x", read[TABLE_INPUT_REGISTERS], "Input registers."),
	WINDOW("4xRead", read[TABLE_HOLDING_REGISTERS], "Holding registers that the program sets."),
	WINDOW("4xWrite", write[TABLE_HOLDING_REGISTERS], "Holding registers that clients write."),
	PSS4K_BOOLEAN("fixed_addresses", struct server_settings, fixed_addresses,
		      .help = "Serves the program's %I, %Q and %M addresses in place of an allocation table."),
	PSS4K_LIST("unit", struct server_settings, units, int64_t, &unit_setting, .min = 1,
		   .help = "The unit identifiers that are answered; all if absent."),
	PSS4K_DURATION("write_timeout", struct server_settings, write_timeout_ns, .max = DAYS(1),
		       .help = "Written data turns invalid when no client has written for this long; 0 never does."),
	PSS4K_BOOLEAN("long_frames", struct server_settings, long_frames,
		      .help = "Also serves the vendor functions 0x64 to 0x6A."),
	TCP_SERVER_SETTINGS(struct server_settings, "10m"),
	PSS4K_GROUP("identification", struct server_settings, identity, identity_table, .fallback = "",
		    .help = "The texts of function 43, Read Device Identification."),
	{ 0 },
};

/* As integer settings are written: 42, 1_000, 0x2A or 16#2A. */
static bool parse_number(const char *text, int64_t *number)
{
	text += *text == '+';
	size_t prefix = !strncasecmp(text, "0x", 2) ? 2 : !strncmp(text, "16#", 3) ? 3 : 0;
	*number = 0;
	for (const char *at = text + prefix; *at && *number < TABLE_SIZE; at++) {
		if (*at == '_' && at > text + prefix)
			continue;
		if (!(prefix ? isxdigit((unsigned char)*at) : isdigit((unsigned char)*at)))
			return false;
		*number = *number * (prefix ? 16 : 10) + strtol((const char[]){ *at, 0 }, NULL, 16);
	}
	return text[prefix] && *number < TABLE_SIZE;
}

/* A plain number counts from 0, even where it could also be read as an address of this table. */
static bool read_start(struct pss4k_layout *layout, struct window *window, enum table table)
{
	const char *text = window->given_start;
	char own[MODBUS_RANGE_TEXT_SIZE], other[MODBUS_RANGE_TEXT_SIZE];
	struct modbus_address address;
	if (!text)
		return true;
	if (parse_number(text, &window->start)) {
		struct modbus_address plain = { table, (uint32_t)window->start };
		bool is_like_address = strlen(text) == (strpbrk(text, "xX") ? 7 : 5);
		if (is_like_address && modbus_address_parse(text, &address, NULL) && address.table == table &&
		    address.number != plain.number)
			layout->warning(
				layout, &window->given_start,
				"here '%s' is a plain number, and so means %s; write 'start: 16#%X' for that, or "
				"'start: %u' for %s",
				text, modbus_range_format(plain, 1, own), plain.number, address.number,
				modbus_range_format(address, 1, other));
		return true;
	}
	if (!notation_read_setting(layout, &window->given_start, &address))
		return false;
	window->start = address.number;
	if (address.table != table)
		layout->error(layout, &window->given_start, "'%s' is in the table %cx, but this area is in %cx", text,
			      MODBUS_TABLE_DIGITS[address.table], MODBUS_TABLE_DIGITS[table]);
	return address.table == table;
}

static void describe_window(struct pss4k_layout *layout, const struct server_settings *server, struct window **member,
			    enum table table, enum pss4k_direction direction)
{
	struct window *window = *member;
	if (!window || !window->length) {
		*member = NULL;
		return;
	}
	if (!read_start(layout, window, table))
		return;
	if (window->start + window->length > TABLE_SIZE) {
		layout->error(layout, &window->length, "from %" PRId64 ", at most %" PRId64 " addresses are left",
			      window->start, TABLE_SIZE - window->start);
		return;
	}
	bool two_way = table == TABLE_COILS || table == TABLE_HOLDING_REGISTERS;
	const char *suffix = !two_way ? "" : direction == PSS4K_INPUT ? "Write" : "Read";
	struct pss4k_area area = { .name = layout->format(layout, "Server.%cx%s", MODBUS_TABLE_DIGITS[table], suffix),
				   .direction = direction,
				   .substitute = PSS4K_SUBSTITUTE_LAST_VALID,
				   .missing_timeout = server->write_timeout_ns ? NULL : "write_timeout" };
	area.size = table_bytes(table, (uint32_t)window->length);
	struct pss4k_address row =
		notation_row(layout, area.name, table, (uint32_t)window->start, (uint32_t)window->length);
	window->area = row.area = layout->add_area(layout, &area);
	layout->add_address(layout, &row);
}

/* Where OpenPLC's users expect them. */
static const struct fixed_row {
	const char *name;
	enum table table;
	uint32_t start, element_bits;
} fixed_rows[] = {
	{ "%QX#", TABLE_COILS, 0, 8 },
	{ "%IX#", TABLE_DISCRETE_INPUTS, 0, 8 },
	{ "%IW#", TABLE_INPUT_REGISTERS, 0, 16 },
	{ "%QW#", TABLE_HOLDING_REGISTERS, 0, 16 },
	{ "%MW#", TABLE_HOLDING_REGISTERS, 1024, 16 },
	{ "%MD#", TABLE_HOLDING_REGISTERS, 2048, 32 },
	{ "%ML#", TABLE_HOLDING_REGISTERS, 4096, 64 },
};

static void describe_fixed_table(struct server_settings *server, struct pss4k_layout *layout, enum table table)
{
	struct window *window = server->read[table] = layout->allocate(layout, sizeof(*window));
	for (size_t i = 0; i < COUNT_OF(fixed_rows); i++)
		if (fixed_rows[i].table == table)
			window->length =
				fixed_rows[i].start + FIXED_COUNT * fixed_rows[i].element_bits / table_bits(table);
	struct pss4k_area area = { .name = layout->format(layout, "Server.%cx", MODBUS_TABLE_DIGITS[table]),
				   .direction = PSS4K_OUTPUT,
				   .size = table_bytes(table, (uint32_t)window->length),
				   .substitute = PSS4K_SUBSTITUTE_LAST_VALID,
				   .writable = table == TABLE_COILS || table == TABLE_HOLDING_REGISTERS };
	window->area = layout->add_area(layout, &area);
	server->write[table] = area.writable ? window : NULL;
	for (const struct fixed_row *row = fixed_rows; row < fixed_rows + COUNT_OF(fixed_rows); row++)
		if (row->table == table)
			layout->add_address(layout,
					    &(struct pss4k_address){ .name = row->name,
								     .area = window->area,
								     .bit_offset = row->start * table_bits(table),
								     .element_bits = row->element_bits,
								     .count = FIXED_COUNT });
}

static void describe_tables(struct server_settings *server, struct pss4k_layout *layout)
{
	for (enum table table = 0; table < TABLE_COUNT; table++) {
		if (!server->fixed_addresses) {
			describe_window(layout, server, &server->read[table], table, PSS4K_OUTPUT);
			describe_window(layout, server, &server->write[table], table, PSS4K_INPUT);
		} else if (server->read[table] || server->write[table]) {
			layout->error(layout, server->read[table] ? &server->read[table] : &server->write[table],
				      "a server with 'fixed_addresses' has no allocation table");
		} else {
			describe_fixed_table(server, layout, table);
		}
	}
	if (server->fixed_addresses && server->write_timeout_ns)
		layout->error(layout, &server->write_timeout_ns, "'write_timeout' needs an allocation table");
}

static void check_serial_units(const struct server_settings *server, struct pss4k_layout *layout)
{
	const int64_t *units = server->units.items;
	for (size_t i = 0; i < server->units.count; i++)
		if (units[i] >= 1 && units[i] <= LAST_SERIAL_UNIT)
			return;
	layout->error(layout, &server->units, "a server on a serial line needs a 'unit' from 1 to %d",
		      LAST_SERIAL_UNIT);
}

void server_describe(struct server_settings *server, struct pss4k_layout *layout)
{
	if (server->listen.host)
		listener_check_endpoint(layout, &server->listen);
	if (!server->listen.host && !server->serial)
		layout->error(layout, &server->listen, "the server needs 'listen', as in 0.0.0.0:502, or 'serial'");
	if (server->serial) {
		check_serial_units(server, layout);
		line_describe(server->serial, &server->framing, layout);
	}
	if (server->long_frames && server->framing != FRAMING_MBAP)
		layout->error(layout, &server->long_frames, "long frames need 'framing: mbap'");
	if (!server->identity->objects[IDENTITY_OBJECT_COUNT - 1])
		server->identity->objects[IDENTITY_OBJECT_COUNT - 1] =
			layout->format(layout, "%.*s", LONGEST_IDENTITY_TEXT, layout->device);
	allow_list_check(layout, &server->tcp.allow);
	describe_tables(server, layout);
}
