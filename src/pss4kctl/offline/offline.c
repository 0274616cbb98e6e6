#include "pss4kctl/offline/offline.h"

#define DEVICE_OPTION                                                           \
	{                                                                       \
		"device", "NAME", "select a device, if the project has several" \
	}
#define OVERFLOW_OPTION                                                                                   \
	{                                                                                                 \
		"overflow", "MODE", "on integer overflow: fault or wrap (default: the project's setting)" \
	}

#define DIALECT_OPTION                                                                                         \
	{                                                                                                      \
		"dialect", "NAME", "compile the sources as iec, openplc or codesys (default: by their format)" \
	}

static const struct command_option check_options[] = { DIALECT_OPTION, { 0 } };

static const struct command_option build_options[] = {
	{ "output", "FILE", "output file for the image (default: DEVICE.p4k)", 'o' },
	DEVICE_OPTION,
	{ "engine", "ENGINE", "native: include machine code from $CC; interpreter: omit it; auto (default): try $CC" },
	OVERFLOW_OPTION,
	DIALECT_OPTION,
	{ 0 },
};

static const struct command_option draw_options[] = {
	{ "output", "FILE.svg", "output file (default: POU.svg)", 'o' },
	DEVICE_OPTION,
	DIALECT_OPTION,
	{ 0 },
};

static const struct command_option generate_options[] = {
	{ "output", "DIR", "output directory (default: the current directory)", 'o' },
	DEVICE_OPTION,
	DIALECT_OPTION,
	{ 0 },
};

static const struct command_option sim_options[] = {
	{ "cycles", "N", "number of cycles of the fastest task to run (required)" },
	{ "cycle", "TIME", "override the cycle time of every periodic task" },
	{ "set", "[CYCLE:]VAR=VALUE", "set a variable before the given cycle (default: cycle 0)", .repeats = true },
	{ "print", "VAR", "print the variable's value after the last cycle", .repeats = true },
	{ "trace", "FILE.csv", "record the printed variables (default: all) to a CSV file after each cycle" },
	{ "engine", "ENGINE", "execution engine: auto (default), native or interpreter" },
	OVERFLOW_OPTION,
	DIALECT_OPTION,
	{ "device", "NAME", "simulate only this device (default: all devices)" },
	{ 0 },
};

static const struct command_option test_options[] = {
	{ "junit", "FILE.xml", "also write the results as JUnit XML" },
	{ "filter", "TEXT", "run only the tests whose name contains TEXT" },
	{ "engine", "ENGINE", "execution engine: interpreter (default), native or auto" },
	OVERFLOW_OPTION,
	DIALECT_OPTION,
	{ 0 },
};

static const struct command_option timing_options[] = {
	{ "from", "TEXT", "only inputs whose address contains TEXT" },
	{ "to", "TEXT", "only outputs whose address contains TEXT" },
	DIALECT_OPTION,
	{ 0 },
};

const struct command offline_commands[] = {
	{ "new", "DIR", "create a starter project with an example program and a test", 1, 1, NULL, offline_new },
	{ "check", "PROJECT", "check the project for errors and warnings", 1, ANY_NUMBER, check_options,
	  offline_check },
	{ "sim", "PROJECT... --cycles N", "simulate the project on a virtual clock, as fast as possible", 1, ANY_NUMBER,
	  sim_options, offline_sim },
	{ "test", "PROJECT...", "run the unit tests (TEST blocks)", 1, ANY_NUMBER, test_options, offline_test },
	{ "timing", "PROJECT", "calculate the worst-case reaction time from each input to each output", 1, ANY_NUMBER,
	  timing_options, offline_timing },
	{ "build", "PROJECT", "compile the project into a device image (.p4k)", 1, ANY_NUMBER, build_options,
	  offline_build },
	{ "generate", "PROJECT", "export the register map (CSV) and device descriptions (EDS, GSD)", 1, ANY_NUMBER,
	  generate_options, offline_generate },
	{ "draw", "PROJECT POU", "export a ladder, block diagram or chart as SVG", 2, ANY_NUMBER, draw_options,
	  offline_draw },
	{ "schema", "", "print the JSON Schema of project files, including the installed plugins", 0, 0, NULL,
	  offline_schema },
	{ "openapi", "", "print the OpenAPI description of the daemon's API", 0, 0, NULL, offline_openapi },
	{ 0 },
};
