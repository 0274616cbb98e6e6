#include "pss4kctl/plant/commissioning.h"

#include "pss4kctl/answer.h"
#include "pss4kctl/online/client.h"
#include "pss4kctl/online/output.h"

static void show_identified(const json_t *answer)
{
	output_line(STYLE_PLAIN, "The SD CARD LED of '%s' flashes orange.", json_field_text(answer, "device"));
}

static enum exit_code identify(const struct invocation *invocation)
{
	return client_run(invocation, "identify",
			  json_pack("{so* so*}", "for", client_option(invocation, "for"), "serial",
				    client_option(invocation, "serial")),
			  show_identified);
}

static void show_name(const json_t *status)
{
	output_line(STYLE_PLAIN, "%s", json_field_text(status, "device"));
}

static enum exit_code print_name(const struct invocation *invocation)
{
	struct client client = { invocation };
	json_t *status = NULL;
	enum exit_code code = client_call(&client, "status", NULL, &status);
	if (status)
		answer_show(invocation,
			    json_pack("{sO? sO? sO?}", "device", json_object_get(status, "device"), "named",
				      json_object_get(status, "named"), "serial", json_object_get(status, "serial")),
			    show_name);
	json_decref(status);
	client_close(&client);
	return code;
}

static enum exit_code name(const struct invocation *invocation)
{
	bool erases = invocation_option(invocation, "erase");
	if (!invocation->arguments.count && (erases || invocation_option(invocation, "serial")))
		return invocation_usage_error(invocation, "--serial and --erase go with a NAME");
	if (!invocation->arguments.count)
		return print_name(invocation);
	return client_run(invocation, "name",
			  json_pack("{so so* sb}", "name", json_word(invocation->arguments.items[0]), "serial",
				    client_option(invocation, "serial"), "erase", erases),
			  NULL);
}

static const struct command_option scan_options[] = {
	{ "interface", "NAME", "network interface to scan, by name or address (default: all)", 'i' },
	{ "ttl", "N", "multicast time to live; raise it to scan across routers (default: 1)" },
	{ "wait", "TIME", "how long to wait for responses (default: 1s)" },
	{ 0 },
};

static const struct command_option identify_options[] = {
	{ "for", "TIME", "how long the LED flashes (default: 10s)" },
	{ "serial", "NUMBER", "only if the device has this serial number" },
	{ 0 },
};

static const struct command_option name_options[] = {
	{ "serial", "NUMBER", "only if the device has this serial number" },
	{ "erase", NULL, "delete a project stored under another device name, and the retained values" },
	{ 0 },
};

const struct command commissioning_commands[] = {
	{ "scan", "", "scan the network for devices", 0, 0, scan_options, commissioning_scan },
	{ "identify", "", "flash the device's status LED", 0, 0, identify_options, identify },
	{ "name", "[NAME]", "assign the device its name from the project, or show its name", 0, 1, name_options, name },
	{ 0 },
};
