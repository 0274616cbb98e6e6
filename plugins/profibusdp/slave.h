/* The state machine of a DP-V0 slave. It does no I/O, and is told the time. */
#pragma once

#include "profibusdp/cyclic.h"

enum {
	DP_NO_MASTER = 0xFF,
	DP_LEAST_DELAY_BITS = 11,
};

enum dp_state {
	DP_WAIT_PARAMETERS,
	DP_WAIT_CONFIGURATION,
	DP_DATA_EXCHANGE,
};

struct dp_station {
	uint8_t address;
	bool is_final; /* no master may change it */
};

struct dp_slave {
	const struct dp_settings *settings;
	struct pss4k_host *host;
	struct dp_station station;
	enum dp_state state;
	uint8_t master, requests, groups; /* from the master's Set_Prm */
	uint8_t delay_bits;               /* min TSDR */
	int64_t watchdog_ns;              /* the master's watchdog, or else the project's timeout; 0 for none */
	int64_t deadline_ns;
	bool has_timed_out; /* the project's timeout has passed */
	uint8_t faults;     /* bits of the first status byte */
	uint32_t reported;  /* the device's diagnosis as the master last read it */
	struct dp_exclusive_diagnostic condition;
	struct dp_cyclic cyclic;
};

void dp_slave_init(struct dp_slave *slave, const struct dp_settings *settings, struct pss4k_host *host);

/* Serves a request that wants a reply. FDL_OK stands for a short acknowledgement. */
enum fdl_response dp_slave_serve(struct dp_slave *slave, const struct fdl_frame *request, struct writer *reply,
				 int64_t now_ns);
/* Takes a frame that wants none. */
void dp_slave_receive(struct dp_slave *slave, const struct fdl_frame *frame, int64_t now_ns);
/* A frame from this station was addressed to the slave alone. */
void dp_slave_restart_watchdog(struct dp_slave *slave, uint8_t source, int64_t now_ns);

/* Checks the watchdogs. Call it before each frame, and at the time that it returns. */
int64_t dp_slave_supervise(struct dp_slave *slave, int64_t now_ns);
/* Lets go of the master without a message, since the line has one of its own. */
void dp_slave_disconnect(struct dp_slave *slave);
