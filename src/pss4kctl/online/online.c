#include "pss4kctl/online/online.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>

#include "base/names.h"
#include "pss4kctl/online/client.h"
#include "pss4kctl/online/output.h"
#include "pss4kctl/plant/group_commands.h"

bool online_lacks_all(const struct invocation *invocation)
{
	static const char *const dependents[] = { "at", "port", "partial" };
	for (size_t index = 0; index < COUNT_OF(dependents) && !invocation_option(invocation, "all"); index++)
		if (invocation_option(invocation, dependents[index])) {
			invocation_usage_error(invocation, "--%s goes with --all", dependents[index]);
			return true;
		}
	return false;
}

/* A command that has modes must be given exactly one. */
static enum exit_code change_state(const struct invocation *invocation)
{
	const struct command *command = invocation->command;
	const char *mode = NULL, *resource = invocation->arguments.count ? invocation->arguments.items[0] : NULL;
	unsigned modes = 0;
	static const char *const all_modes[] = { "warm", "cold", "original" };
	bool is_reset = strcmp(command->name, "reset") == 0;
	for (size_t index = 0; index < COUNT_OF(all_modes); index++)
		if (invocation_option(invocation, all_modes[index])) {
			mode = all_modes[index];
			modes++;
		}
	if (online_lacks_all(invocation))
		return EXIT_USAGE;
	if ((is_reset || strcmp(command->name, "restart") == 0) && modes != 1)
		return invocation_usage_error(invocation, "%s needs one of --warm%s", command->name,
					      is_reset ? ", --cold and --original" : " and --cold");
	if (resource && !names_equal(resource, "st") && !names_equal(resource, "fs"))
		return invocation_usage_error(invocation, "a resource is 'st' or 'fs', not '%s'", resource);
	resource = !resource ? NULL : names_equal(resource, "st") ? "st" : "fs";
	if (invocation_option(invocation, "all"))
		return group_change_state(invocation, mode, resource);
	return client_run(invocation, command->name, json_pack("{ss* ss*}", "mode", mode, "resource", resource),
			  online_show_copies);
}

/* clang-format off */
#define PLACE_OPTIONS \
	{ "port", "N", "with --all: TCP port of the devices (default: 8400)" }, \
	{ "at", "DEVICE=PLACE", "with --all: reach a device at another HOST:PORT, or at a socket", .repeats = true }
#define PROJECT_OPTIONS { "all", "PROJECT", "apply the command to all devices of this project" }, PLACE_OPTIONS
#define PARTIAL_OPTION { "partial", NULL, "with --all: continue even if some devices are not ready" }
/* clang-format on */

static const struct command_option project_options[] = { PROJECT_OPTIONS, { 0 } };
static const struct command_option start_options[] = { PROJECT_OPTIONS, PARTIAL_OPTION, { 0 } };

static const struct command_option watch_options[] = {
	{ "interval", "TIME", "polling interval (default: 100ms)" },
	{ "count", "N", "exit after N changes, counting the initial values" },
	{ 0 },
};

static const struct command_option force_options[] = {
	{ "for", "TIME", "release the force after this time" },
	{ "on-expiry", "continue|stop",
	  "what the resource does when the force expires (default: the project's setting)" },
	{ "valid", "true|false|unforced", "state of a forced input's valid bit (default: true)" },
	{ 0 },
};

static const struct command_option unforce_options[] = {
	{ "all", NULL, "release all forced variables" },
	{ 0 },
};

static const struct command_option restart_options[] = {
	{ "warm", NULL, "keep the retained values" },
	{ "cold", NULL, "initialise the retained values too" },
	{ 0 },
};

static const struct command_option reset_options[] = {
	{ "warm", NULL, "keep the retained values" },
	{ "cold", NULL, "initialise the retained values too" },
	{ "original", NULL,
	  "factory reset: delete the stored projects, retained values and device name; keep the log" },
	PROJECT_OPTIONS,
	PARTIAL_OPTION,
	{ 0 },
};

static const struct command_option download_options[] = {
	{ "online", NULL, "online change: replace the code between two cycles and keep the values" },
	{ "dry-run", NULL, "check only, and list what would be kept and lost" },
	{ "keep-values", NULL, "refuse the change if a retained value would be lost" },
	{ "device", "NAME", "select a device of the project (default: the one with the target device's name)" },
	{ "overflow", "fault|wrap", "override the project's setting for integer overflow" },
	{ "dialect", "NAME", "compile the sources as iec, openplc or codesys (default: by their format)" },
	{ "modbus", "HOST:PORT", "serve the fixed addresses over Modbus/TCP" },
	{ "sha256", "HEX", "checksum of the image; required if PROJECT is an http or https URL" },
	{ "all", NULL, "download to all devices of the project" },
	PLACE_OPTIONS,
	PARTIAL_OPTION,
	{ 0 },
};

static const struct command_option rollback_options[] = {
	{ "online", NULL, "online change: replace the code between two cycles and keep the values" },
	{ "dry-run", NULL, "check only, and list what would be kept and lost" },
	{ "keep-values", NULL, "refuse the change if a retained value would be lost" },
	{ 0 },
};

static const struct command_option reload_options[] = {
	{ "dry-run", NULL, "check only, and list what would be kept and lost" },
	{ "keep-values", NULL, "refuse the change if a retained value would be lost" },
	{ 0 },
};

static const struct command_option section_options[] = {
	{ "file", "FILE", "pass the file's content as the last argument; binary files as base64" },
	{ 0 },
};

static const struct command_option log_options[] = {
	{ "follow", NULL, "keep showing new entries as they are logged", 'f' },
	{ "lines", "N", "number of recent entries to show (default: 100)", 'n' },
	PROJECT_OPTIONS,
	{ 0 },
};

const struct command online_commands[] = {
	{ "status", "", "show states, cycle times, connections and faults", 0, 0, NULL, online_status },
	{ "list", "[PREFIX]", "list the variables and I/O addresses", 0, 1, NULL, online_list },
	{ "get", "VAR...", "read variables and print their values, one per line", 1, ANY_NUMBER, NULL, online_get },
	{ "set", "VAR VALUE", "write a value to a variable once", 2, 2, NULL, online_set },
	{ "watch", "VAR...", "monitor variables and print each change", 1, ANY_NUMBER, watch_options, online_watch },
	{ "force", "VAR VALUE", "force a variable to a value", 2, 2, force_options, online_force },
	{ "unforce", "[VAR]", "release a forced variable", 0, 1, unforce_options, online_unforce },
	{ "stop", "[fs|st]", "stop the tasks; outputs take their substitute values", 0, 1, project_options,
	  change_state },
	{ "start", "[fs|st]", "resume without initialising", 0, 1, start_options, change_state },
	{ "step", "[fs|st]", "run a single cycle of each task while stopped", 0, 1, NULL, change_state },
	{ "restart", "[fs|st]", "warm or cold restart: initialise the variables and run", 0, 1, restart_options,
	  change_state },
	{ "reset", "", "reset the whole device, including its sections (drivers)", 0, 0, reset_options, change_state },
	{ "download", "PROJECT...", "download a project to the device and run it", 1, ANY_NUMBER, download_options,
	  online_download },
	{ "rollback", "", "restore the previously stored project", 0, 0, rollback_options, online_rollback },
	{ "reload", "", "reload the daemon's PROJECT as an online change", 0, 0, reload_options, online_reload },
	{ "diag", "", "show the active diagnostic messages and their remedies", 0, 0, project_options, online_diag },
	{ "log", "", "show the diagnostic log", 0, 0, log_options, online_log },
	{ "section", "NAME WORD...", "send a command to a section (driver); 'help' lists its commands", 2, ANY_NUMBER,
	  section_options, online_section },
	{ 0 },
};

const struct command host_commands[] = {
	{ "doctor", "", "check this host's real-time setup and suggest fixes", 0, 0, NULL, online_doctor },
	{ 0 },
};
