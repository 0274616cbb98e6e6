/* A whole plugin: it counts ticks while its output Run is TRUE. */
#include <stdlib.h>

#include <pss4k/plugin.h>

struct settings {
	int64_t tick_ns, limit;
	uint32_t ticks_area, run_area; /* worked out by describe() */
};

struct uptime {
	const struct settings *settings;
	struct pss4k_host *host;
	uint32_t ticks;
};

static const struct pss4k_setting table[] = {
	PSS4K_DURATION("tick", struct settings, tick_ns, .fallback = "1s", .min = 1000000,
		       .help = "The time of one tick."),
	PSS4K_INTEGER("limit", struct settings, limit, .fallback = "3600", .min = 1, .max = INT32_MAX,
		      .help = "The ticks after which service is due."),
	{ 0 },
};

static const struct pss4k_diagnostic service_due = { .id = "service-due",
						     .severity = PSS4K_SEVERITY_WARNING,
						     .remedy = "Service the machine." };

static void describe(void *values, struct pss4k_layout *layout)
{
	struct settings *settings = values;
	struct pss4k_area ticks = { .name = "Ticks", .direction = PSS4K_INPUT, .size = 4, .order = PSS4K_ORDER_ABCD };
	struct pss4k_area run = { .name = "Run", .direction = PSS4K_OUTPUT, .size = 1 };
	settings->ticks_area = layout->add_area(layout, &ticks);
	settings->run_area = layout->add_area(layout, &run);
	layout->add_address(
		layout, &(struct pss4k_address){ .name = "Ticks", .area = settings->ticks_area, .element_bits = 32 });
	layout->add_address(layout,
			    &(struct pss4k_address){ .name = "Run", .area = settings->run_area, .element_bits = 1 });
}

static void tick(void *context)
{
	struct uptime *uptime = context;
	struct pss4k_host *host = uptime->host;
	uptime->ticks += host->fetch(host, uptime->settings->run_area).data[0] & 1;
	uint8_t bytes[] = { uptime->ticks >> 24, uptime->ticks >> 16, uptime->ticks >> 8, uptime->ticks };
	host->publish(host, uptime->settings->ticks_area, bytes, NULL);
	if (uptime->ticks >= uptime->settings->limit)
		host->raise(host, &service_due, "", "the machine has run for %u ticks", uptime->ticks);
}

static void *start(const void *settings, struct pss4k_host *host)
{
	struct uptime *uptime = malloc(sizeof(*uptime));
	if (!uptime) {
		host->refuse(host, "out of memory");
		return NULL;
	}
	*uptime = (struct uptime){ .settings = settings, .host = host };
	host->repeat(host, uptime->settings->tick_ns, tick, uptime);
	return uptime;
}

PSS4K_PLUGIN(.name = "Uptime", .summary = "Counts a machine's running time", .settings = table,
	     .settings_size = sizeof(struct settings), .describe = describe, .start = start, .stop = free);
