#include "pss4kctl/offline/offline.h"

#define DEVICE_OPTION                                                      \
	{                                                                  \
		"device", "NAME", "the device, if the project has several" \
	}
#define OVERFLOW_OPTION                                                       \
	{                                                                     \
		"overflow", "MODE", "fault or wrap; else as the project says" \
	}

static const struct command_option build_options[] = {
	{ "output", "FILE", "where to write the image; DEVICE.p4k by default", 'o' },
	DEVICE_OPTION,
	{ "engine", "ENGINE", "native: add code from $CC; interpreter: add none; auto (default): add it if $CC works" },
	OVERFLOW_OPTION,
	{ 0 },
};

static const struct command_option generate_options[] = {
	{ "output", "DIR", "where to write the files; here by default", 'o' },
	DEVICE_OPTION,
	{ 0 },
};

static const struct command_option sim_options[] = {
	{ "cycles", "N", "how many cycles of the fastest task to run; required" },
	{ "cycle", "TIME", "the cycle of every periodic task, in place of the project's" },
	{ "set", "[CYCLE:]VAR=VALUE", "set a variable before that cycle, or before cycle 0", .repeats = true },
	{ "print", "VAR", "print its value at the end", .repeats = true },
	{ "trace", "FILE.csv", "record the printed variables, or else all, after each cycle" },
	{ "engine", "ENGINE", "auto (default), native or interpreter" },
	OVERFLOW_OPTION,
	{ "device", "NAME", "run only this device, and not all" },
	{ 0 },
};

static const struct command_option test_options[] = {
	{ "junit", "FILE.xml", "also write the results as JUnit XML" },
	{ "filter", "TEXT", "run only the tests whose name contains this" },
	{ "engine", "ENGINE", "interpreter (default), native or auto" },
	OVERFLOW_OPTION,
	{ 0 },
};

static const struct command_option timing_options[] = {
	{ "from", "TEXT", "only the inputs whose address contains this" },
	{ "to", "TEXT", "only the outputs whose address contains this" },
	{ 0 },
};

const struct command offline_commands[] = {
	{ "new", "DIR", "make a project that runs and has a test", 1, 1, NULL, offline_new },
	{ "check", "PROJECT", "report errors and warnings", 1, ANY_NUMBER, NULL, offline_check },
	{ "sim", "PROJECT... --cycles N", "run on a virtual clock, as fast as possible", 1, ANY_NUMBER, sim_options,
	  offline_sim },
	{ "test", "PROJECT...", "run the TEST blocks", 1, ANY_NUMBER, test_options, offline_test },
	{ "timing", "PROJECT", "calculate the longest reaction time from each input to each output", 1, ANY_NUMBER,
	  timing_options, offline_timing },
	{ "build", "PROJECT", "write a device's image", 1, ANY_NUMBER, build_options, offline_build },
	{ "generate", "PROJECT", "write the device descriptions that partners' tools import", 1, ANY_NUMBER,
	  generate_options, offline_generate },
	{ "schema", "", "print the JSON Schema of project files, with the plugins at hand", 0, 0, NULL,
	  offline_schema },
	{ "openapi", "", "print the OpenAPI description of the daemon's API", 0, 0, NULL, offline_openapi },
	{ 0 },
};
