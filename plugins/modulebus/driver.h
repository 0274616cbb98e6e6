/* What stands behind a slot. No function of a driver waits for hardware, unless it says so. */
#pragma once

#include "modulebus/state.h"
#include "pss4k/host.h"

struct slot;

enum {
	CAUSE_SIZE = 256
};

/* A module as its driver sees it. */
struct terminals {
	uint32_t inputs[MODULE_MAX_TERMINALS]; /* the low bits are those of the data */
	uint32_t unread;                       /* a bit for each terminal that has not been scanned yet */
	int64_t scanned_ns;                    /* when its hardware was last scanned */
	struct health health;
	char cause[sizeof(struct error)];                       /* of the module's failure */
	char terminal_causes[MODULE_MAX_TERMINALS][CAUSE_SIZE]; /* of each faulty or stuck terminal */
};

struct driver {
	/* NULL if the module cannot be used. `on_news` is called whenever an exchange would have another result. */
	void *(*open)(const struct slot *slot, struct pss4k_host *host, pss4k_callback *on_news, void *context,
		      struct error *error);
	/* Optional. Waits, but not beyond this time, until the module has been scanned or has failed. */
	void (*await_first_scan)(void *module, int64_t deadline_ns);
	/* `outputs` has a value for each terminal; for a counter, its reset. The result lasts until the next call. */
	const struct terminals *(*exchange)(void *module, const uint32_t *outputs);
	/* Switches the outputs off, and before they are next written. */
	void (*close)(void *module);
};

extern const struct driver simulated_driver, worker_driver;
