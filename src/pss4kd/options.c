#include "pss4kd/options.h"

#include <getopt.h>
#include <pwd.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "base/clock.h"
#include "control/network/socket.h"
#include "iec/dialect.h"

static const char help[] =
	"usage: pss4kd [OPTION]... [PROJECT]\n"
	"\n"
	"Runs a PLC project: a YAML file or its folder, .st or .il files, or a .p4k image.\n"
	"PROJECT is not stored. Without it, the project that 'pss4kctl download' stored runs, if any.\n"
	"\n"
	"  --state-dir DIR      for the stored project, retained values and the log;\n"
	"                       else /var/lib/pss4k for root, ~/.local/state/pss4k for others\n"
	"  --socket PATH        where pss4kctl reaches it; else $PSS4K_SOCKET, or where pss4kctl looks\n"
	"  --group-access       open the socket to the daemon's group as well\n"
	"  --listen HOST:PORT   take commands from accounts on the network, with TLS unless HOST is loopback\n"
	"  --dbus NAME          take commands on the system bus, under this name\n"
	"  --device NAME        which of the project's devices this is\n"
	"  --engine E           auto, native or interpreter\n"
	"  --overflow O         fault or wrap, whatever the project says\n"
	"  --dialect NAME       compile PROJECT as iec, openplc or codesys\n"
	"  --modbus HOST:PORT   serve PROJECT's fixed addresses over Modbus/TCP\n"
	"  --cpu-latency TIME   keep the processors out of sleep states that take longer to leave, such as 20us\n"
	"  -h, --help           show this help\n"
	"  --version            show the version\n";

static const struct option known[] = {
	{ "state-dir", required_argument, NULL, 'd' },   { "socket", required_argument, NULL, 's' },
	{ "group-access", no_argument, NULL, 'g' },      { "listen", required_argument, NULL, 'l' },
	{ "dbus", required_argument, NULL, 'b' },        { "device", required_argument, NULL, 'n' },
	{ "engine", required_argument, NULL, 'e' },      { "overflow", required_argument, NULL, 'o' },
	{ "modbus", required_argument, NULL, 'm' },      { "help", no_argument, NULL, 'h' },
	{ "cpu-latency", required_argument, NULL, 'c' }, { "version", no_argument, NULL, 'v' },
	{ "dialect", required_argument, NULL, 'D' },     { 0 },
};

static const char *default_state_directory(struct arena *arena)
{
	const char *base = getenv("XDG_STATE_HOME"), *home = getenv("HOME");
	if (!geteuid())
		return "/var/lib/pss4k";
	if (base && *base)
		return arena_format(arena, "%s/pss4k", base);
	const struct passwd *user = getpwuid(geteuid());
	if (user && (!home || access(home, W_OK)))
		home = user->pw_dir;
	return arena_format(arena, "%s/.local/state/pss4k", home ? home : "");
}

static bool take_engine(struct options *options, const char *value, struct error *error)
{
	static const char *const names[] = {
		[ENGINE_AUTO] = "auto", [ENGINE_NATIVE] = "native", [ENGINE_INTERPRETER] = "interpreter"
	};
	for (size_t index = 0; index < COUNT_OF(names); index++)
		if (strcmp(value, names[index]) == 0) {
			options->device.engine = index;
			return true;
		}
	return error_set(error, "--engine takes auto, native or interpreter, not '%s'", value);
}

static bool take_overflow(struct options *options, const char *value, struct error *error)
{
	bool wraps = strcmp(value, "wrap") == 0;
	options->device.overflow = wraps ? DEVICE_OVERFLOW_WRAP : DEVICE_OVERFLOW_FAULT;
	return wraps || strcmp(value, "fault") == 0 ||
	       error_set(error, "--overflow takes fault or wrap, not '%s'", value);
}

static bool take_cpu_latency(struct options *options, const char *value, struct error *error)
{
	int64_t *ns = &options->cpu_latency_ns;
	options->limits_latency = true;
	return !strcmp(value, "0") || (duration_parse(value, strlen(value), ns) && *ns >= 0 && *ns <= SECONDS(1)) ||
	       error_set(error, "--cpu-latency takes a time from 0 to 1s, such as 20us, not '%s'", value);
}

static bool take_option(struct options *options, int letter, const char *word, struct error *error)
{
	switch (letter) {
	case 'd':
		options->device.state_directory = optarg;
		return true;
	case 's':
		options->socket = optarg;
		return true;
	case 'g':
		options->admits_group = true;
		return true;
	case 'l':
		options->listens = true;
		return remote_parse(optarg, &options->listen, error) || error_prefix(error, "--listen");
	case 'b':
		options->bus_name = optarg;
		return true;
	case 'n':
		options->device.name = options->project.device = optarg;
		return true;
	case 'e':
		return take_engine(options, optarg, error);
	case 'o':
		return take_overflow(options, optarg, error);
	case 'D':
		options->project.dialect = optarg;
		return dialect_named(optarg) != DIALECT_COUNT ||
		       error_set(error, "--dialect takes iec, openplc or codesys, not '%s'", optarg);
	case 'm':
		options->project.serve_section = "modbus";
		options->project.serve_endpoint = optarg;
		return true;
	case 'c':
		return take_cpu_latency(options, optarg, error);
	case ':':
		return error_set(error, "%s needs a value", word);
	default:
		return optopt && strncmp(word, "--", 2) != 0 ? error_set(error, "unknown option '-%c'", optopt)
							     : error_set(error, "unknown option '%s'", word);
	}
}

static void take_defaults(struct options *options)
{
	const char *socket = getenv("PSS4K_SOCKET");
	if (!options->device.state_directory)
		options->device.state_directory = default_state_directory(&options->arena);
	if (!options->socket && socket && *socket)
		options->socket = socket;
	options->is_own_socket = !options->socket;
	if (!options->socket)
		options->socket = socket_own_path(&options->arena);
}

/* getopt_long() takes abbreviations, which an option of a later release could make ambiguous. */
static bool is_spelt_out(const struct option *option, char **next, struct error *error)
{
	const char *word = optarg && optarg == next[-1] ? next[-2] : next[-1];
	int length = (int)strcspn(word, "=");
	return (size_t)length == strlen("--") + strlen(option->name) ||
	       error_set(error, "unknown option '%.*s'; did you mean '--%s'?", length, word, option->name);
}

enum options_result options_parse(struct options *options, int argc, char **argv, struct error *error)
{
	for (int letter, index = -1; (letter = getopt_long(argc, argv, ":h", known, &index)) != -1; index = -1) {
		if (index >= 0 && !is_spelt_out(&known[index], argv + optind, error))
			return OPTIONS_WRONG;
		if (letter == 'h' || letter == 'v') {
			fputs(letter == 'h' ? help : "pss4kd " PSS4K_VERSION "\n", stdout);
			return OPTIONS_ANSWERED;
		}
		if (!take_option(options, letter, argv[optind - 1], error))
			return OPTIONS_WRONG;
	}
	options->paths = (const char *const *)argv + optind;
	options->path_count = argc - optind;
	if (options->project.serve_endpoint && !options->path_count) {
		error_set(error, "--modbus needs a PROJECT; for a stored one, give it to 'pss4kctl download'");
		return OPTIONS_WRONG;
	}
	if (options->project.dialect && !options->path_count) {
		error_set(error, "--dialect needs a PROJECT; for a stored one, give it to 'pss4kctl download'");
		return OPTIONS_WRONG;
	}
	take_defaults(options);
	return OPTIONS_RUN;
}
