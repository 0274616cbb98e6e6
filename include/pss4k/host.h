/* What pss4kd does for a running section. Call it from the event loop's thread only. */
#pragma once

#include <stdbool.h>
#include <stdint.h>

#include "pss4k/layout.h"
#include "pss4k/survey.h"
#include "pss4k/users.h"
#include "pss4k/variables.h"

struct event_base;

/* Fixed. An output area. A bit of `valid` is set where the same bit of `data` is mapped and its source is valid. */
struct pss4k_view {
	const uint8_t *data; /* with substitute values in place, and zero where nothing is mapped */
	const uint8_t *valid;
};

#define PSS4K_FOREVER INT64_MAX

/* Fixed. Bits of an input that turn invalid at a time of CLOCK_MONOTONIC, in nanoseconds, or at PSS4K_FOREVER. */
struct pss4k_expiry {
	uint32_t bit_offset, bit_count;
	int64_t until_ns;
	int64_t hold_ns; /* in an area with `holds_invalid`: how long they then keep their value before they are zero */
};

/* A kind of diagnostic message. Define each as a static constant: it is known by its address. */
struct pss4k_diagnostic {
	const char *id; /* unique in the plugin: "connection-lost"; the number that users see follows from it */
	enum pss4k_severity severity;
	const char *remedy; /* one sentence, or NULL */
};

enum pss4k_device_flag {
	PSS4K_DEVICE_ERROR = 1 << 0,   /* a diagnostic of this severity is active */
	PSS4K_DEVICE_WARNING = 1 << 1, /* likewise */
	PSS4K_DEVICE_FS_FORCING = 1 << 2,
	PSS4K_DEVICE_ST_FORCING = 1 << 3,
	PSS4K_DEVICE_MODULE_BUS_ERROR = 1 << 4,
	PSS4K_DEVICE_FS_NETWORK_ERROR = 1 << 5, /* in the connections to the project's other devices */
	PSS4K_DEVICE_ST_NETWORK_ERROR = 1 << 6,
	PSS4K_DEVICE_MAJOR_FS_ERROR = 1 << 7,
};

typedef void pss4k_callback(void *context);

struct pss4k_host {
	const char *device; /* its name in the project */
	/* That of libevent 2.1, for plugins that need more than repeat() and watch(). Free its events in stop(). */
	struct event_base *events;

	/*
	 * Copies a whole input area for the tasks. `valid` has the area's size, with a bit set for each valid
	 * bit of `data`; NULL means all of them. A variable is valid if all its bits are, and else reads zero.
	 * But see `holds_invalid`. An input is invalid until it is first published, and zero and invalid after
	 * invalidate(). A call on an area of the wrong kind, here and below, is logged and ignored.
	 *
	 * The plugin can only withdraw the input while the loop runs, so tasks take it as invalid whenever the loop has
	 * stood still for 2 s. For a partner that has a timeout, use publish_until().
	 */
	void (*publish)(struct pss4k_host *host, uint32_t area, const void *data, const void *valid);
	void (*invalidate)(struct pss4k_host *host, uint32_t area);

	/* The newest state of an output area. It holds until that area's next fetch or the return to the loop. */
	struct pss4k_view (*fetch)(struct pss4k_host *host, uint32_t area);

	/*
	 * Writes bits of a writable output back into the variables that are mapped to them, all before the
	 * same cycle. `data` starts with the first of these bits. fetch() shows them from now on, until the
	 * program changes them. Bits that nothing is mapped to just keep what was written. A variable of the FS
	 * resource keeps its value, and so does one whose subrange or enumeration lacks the new one.
	 */
	void (*write_back)(struct pss4k_host *host, uint32_t area, uint32_t bit_offset, uint32_t bit_count,
			   const void *data);

	/*
	 * A diagnostic is active from raise() to clear() or the section's stop. `location` names the part, such
	 * as a connection, or is "". Raising an active one, or clearing one that is not, does nothing.
	 */
	PSS4K_PRINTF(4)
	void (*raise)(struct pss4k_host *host, const struct pss4k_diagnostic *diagnostic, const char *location,
		      const char *format, ...);
	void (*clear)(struct pss4k_host *host, const struct pss4k_diagnostic *diagnostic, const char *location);

	/* Says why start() is about to return NULL. */
	PSS4K_PRINTF(2) void (*refuse)(struct pss4k_host *host, const char *format, ...);

	/* A set of enum pss4k_device_flag. */
	uint32_t (*device_flags)(struct pss4k_host *host);

	/*
	 * Until the section stops, calls back at each interval, or whenever the descriptor can be read. Neither can be
	 * ended earlier, so the descriptor must stay open until stop().
	 */
	void (*repeat)(struct pss4k_host *host, int64_t interval_ns, pss4k_callback *callback, void *context);
	void (*watch)(struct pss4k_host *host, int descriptor, pss4k_callback *callback, void *context);

	/*
	 * Runs `work` on a thread of its own, where it may block, and then `done` on the loop. `work` must touch
	 * nothing but `job`. If the section has stopped meanwhile, `done` is told so and must only release `job`;
	 * it may then run on any thread. Before the daemon exits, it waits up to 10 s for jobs that stop() has given.
	 */
	void (*offload)(struct pss4k_host *host, pss4k_callback *work, void (*done)(void *job, bool stopped),
			void *job);

	/* Raises a major FS error: the FS resource stops and all FS areas are invalid until a reset. */
	PSS4K_PRINTF(2) void (*fail_safe)(struct pss4k_host *host, const char *format, ...);

	/*
	 * Holds the bits that are set in `mask` at zero and invalid, for fetch() and for users alike, until the
	 * next call or the section's stop. `mask` has the area's size, or is NULL for none. Only for an output that is
	 * `failsafe` or `module_bus`.
	 */
	void (*suppress)(struct pss4k_host *host, uint32_t area, const void *mask);

	/*
	 * The time of the device's time stamps, in nanoseconds since 1970 UTC: the host's clock plus an offset,
	 * which lasts until it is set again. Timers and the host's clock know nothing of it.
	 */
	int64_t (*wall_ns)(struct pss4k_host *host);
	void (*set_wall_offset)(struct pss4k_host *host, int64_t offset_ns);

	struct pss4k_variables *variables;
	struct pss4k_survey *survey;
	struct pss4k_users *users;

	/*
	 * A folder in the state directory for the section's own files. It outlasts downloads and resets, and does not
	 * exist until the plugin makes it.
	 */
	const char *state_directory;

	/* Writes an operational entry to the diagnostic log. */
	PSS4K_PRINTF(2) void (*note)(struct pss4k_host *host, const char *format, ...);

	/*
	 * From version 2. As publish(), but the input holds until this time of CLOCK_MONOTONIC, or PSS4K_FOREVER,
	 * whatever the loop does. Each reader checks the time itself. An input with `notify` is a queue: a task
	 * runs one cycle on it before the time counts for that task.
	 */
	void (*publish_until)(struct pss4k_host *host, uint32_t area, const void *data, const void *valid,
			      int64_t until_ns);
	/* From version 2. As publish(), and each part also turns invalid at its own time. See `expiry_count`. */
	void (*publish_parts)(struct pss4k_host *host, uint32_t area, const void *data, const void *valid,
			      const struct pss4k_expiry *parts, uint32_t count);
	/*
	 * From version 2. The device's time stamps show this time now, and run on with CLOCK_MONOTONIC, so that a step
	 * of the host's clock does not move them. It lasts until this or set_wall_offset() is called again.
	 */
	void (*set_wall_time)(struct pss4k_host *host, int64_t wall_ns);
};
