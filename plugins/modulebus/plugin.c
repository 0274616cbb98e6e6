/* The module bus: the device's own digital, analogue and counter terminals, FS and ST. */
#include "modulebus/reports.h"
#include "modulebus/simulated.h"

static void scan(void *instance)
{
	bus_scan(instance);
}

/* A simulation changes only when it is told to, so it needs no timer. */
static void *start(const void *opaque, struct pss4k_host *host)
{
	const struct bus_settings *settings = opaque;
	struct bus *bus = bus_create(settings, host);
	bus_scan(bus);
	if (settings->driver != DRIVER_SIMULATED)
		host->repeat(host, settings->cycle_ns, scan, bus);
	return bus;
}

static void stop(void *instance)
{
	bus_destroy(instance);
}

static void changed(void *instance, UNUSED uint32_t area)
{
	bus_scan(instance);
}

static void report(void *instance, struct pss4k_status *status)
{
	reports_status(instance, status);
}

static const struct pss4k_command *const commands[] = { &simulated_inject, &simulated_repair, NULL };

PSS4K_PLUGIN(.name = "ModuleBus", .summary = "I/O modules: simulated, or on GPIO, IIO and hwmon",
	     .settings = bus_setting_table, .settings_size = sizeof(struct bus_settings), .describe = bus_describe,
	     .start = start, .stop = stop, .changed = changed, .report = report, .commands = commands,
	     .set = simulated_set);
