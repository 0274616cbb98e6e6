#include "pss4kctl/probe/probe.h"

#include "base/names.h"
#include "base/text.h"

static const struct bus {
	const char *name;
	enum exit_code (*run)(const struct invocation *invocation);
} buses[] = {
#ifdef HAS_LIBMODBUS
	{ "modbus", probe_modbus },
#endif
	{ 0 },
};

static enum exit_code probe(const struct invocation *invocation)
{
	const char *name = invocation->arguments.items[0];
	for (const struct bus *bus = buses; bus->name; bus++)
		if (names_equal(bus->name, name))
			return bus->run(invocation);
	struct text known = { 0 };
	for (const struct bus *bus = buses; bus->name; bus++)
		text_printf(&known, "%s%s", known.length ? ", " : "", bus->name);
	invocation_usage_error(invocation, "cannot probe '%s'; the buses are: %s", name,
			       known.length ? known.bytes : "none in this build");
	text_release(&known);
	return EXIT_USAGE;
}

/* Those of all buses. */
static const struct command_option options[] = {
	{ "unit", "N[-M]", "modbus: the unit (default: 1), or the units to scan (default: 1-247)", 'u' },
	{ "timeout", "TIME", "how long to wait for each reply (default: 1s; for a scan 250ms)" },
	{ "baud", "N", "bits per second of a serial line (default: 19200)" },
	{ "parity", "WORD", "none, even or odd (default: even)" },
	{ "stop-bits", "N", "1 or 2 (default: 1)" },
	{ "framing", "WORD", "modbus: mbap, or rtu for RTU over TCP (default: mbap on a network)" },
	{ "type", "TYPE", "modbus: write the values as INT, UINT, DINT, UDINT or REAL (default: any 16-bit number)" },
	{ "order", "WORD", "modbus: the byte order abcd, cdab, badc or dcba (default: show all, write abcd)" },
	{ "multiple", NULL, "modbus: write even one value with function 15 or 16" },
	{ 0 },
};

const struct command probe_commands[] = {
	{ "probe", "BUS TARGET [scan [ADDRESS] | read ADDRESS [COUNT] | write ADDRESS VALUE...]",
	  "find, read and write field devices; for modbus, TARGET is HOST[:PORT] or a serial port", 1, ANY_NUMBER,
	  options, probe },
	{ 0 },
};
