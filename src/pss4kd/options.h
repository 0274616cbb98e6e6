/* The command line of pss4kd. */
#pragma once

#include "control/network/remote.h"
#include "project/project.h"
#include "runtime/device/device.h"

struct options {
	struct arena arena;
	struct device_options device;
	struct project_options project;
	const char *socket;
	bool is_own_socket; /* the default one, whose directory is the daemon's to make */
	bool admits_group;  /* to the socket */
	bool listens;
	struct remote listen;
	const char *bus_name; /* NULL keeps it off D-Bus */
	bool limits_latency;
	int64_t cpu_latency_ns;
	const char *const *paths;
	size_t path_count;
};

enum options_result {
	OPTIONS_RUN,
	OPTIONS_ANSWERED, /* help or the version was printed */
	OPTIONS_WRONG
};

/* Fills a zeroed struct. Its arena must be released in any case. */
enum options_result options_parse(struct options *options, int argc, char **argv, struct error *error);
