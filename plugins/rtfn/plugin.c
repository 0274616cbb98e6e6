/* The RTFN section: the connections between the devices of one project. It talks to pss4k devices only. */
#include "base/memory.h"
#include "rtfn/node.h"

static void *start(const void *settings, struct pss4k_host *host)
{
	struct error error;
	struct rtfn_node *node = rtfn_node_create(settings, host, &error);
	if (!node)
		host->refuse(host, "%s", error.message);
	return node;
}

static void stop(void *instance)
{
	rtfn_node_destroy(instance);
}

static void report(void *instance, struct pss4k_status *status)
{
	rtfn_node_report(instance, status);
}

static bool show_statistics(void *instance, UNUSED const char *const *arguments, struct pss4k_output *output)
{
	rtfn_node_print_statistics(instance, output);
	return true;
}

static bool clear_statistics(void *instance, UNUSED const char *const *arguments, UNUSED struct pss4k_output *output)
{
	rtfn_node_clear_statistics(instance);
	return true;
}

static const struct pss4k_command statistics = { "statistics",
						 .help = "Shows the counters of each connection and path.",
						 .read_only = true, .run = show_statistics };
static const struct pss4k_command clear = { "clear", .help = "Sets the counters to zero.", .run = clear_statistics };
static const struct pss4k_command *const commands[] = { &statistics, &clear, NULL };

PSS4K_PLUGIN(.name = "RTFN", .summary = "ST and FS connections between the devices of a project",
	     .settings = rtfn_setting_table, .settings_size = sizeof(struct rtfn_settings), .describe = rtfn_describe,
	     .start = start, .stop = stop, .report = report, .commands = commands);
