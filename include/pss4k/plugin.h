/*
 * The plugin API of pss4k. A plugin is a shared object NAME.so that provides the system section NAME.
 * It is written in C11 or later, includes this header, links against nothing of pss4k, and defines itself
 * with PSS4K_PLUGIN().
 *
 * The API only grows. Structs gain members at their ends, where zero means the earlier behaviour, and
 * pss4k reads no member that is newer than the version a plugin was built with. So fill them with designated
 * initialisers, and never copy or allocate one that pss4k hands out, such as the host. A struct that is passed by
 * value, embedded or in an array is marked as fixed, and never changes.
 *
 * Enumerations and sets of flags gain values too: treat one that you do not know as "something else".
 * Texts are UTF-8, and are never NULL unless their comment allows it.
 */
#pragma once

#include "pss4k/host.h"
#include "pss4k/layout.h"
#include "pss4k/settings.h"

#define PSS4K_API_VERSION 2

/* Where a plugin writes text. It lasts until the function that got it returns, as struct pss4k_status does. */
struct pss4k_output {
	PSS4K_PRINTF(2) void (*print)(struct pss4k_output *output, const char *format, ...);
};

/* Takes the links of a section. It copies them. */
struct pss4k_status {
	void (*add_link)(struct pss4k_status *status, const struct pss4k_link *link);
};

/* A control command of a running section. */
struct pss4k_command {
	const char *name;        /* one word; letter case is ignored */
	const char *usage;       /* its arguments, such as "CLIENT"; or NULL */
	const char *help;        /* one sentence, for `pss4kctl section NAME help`; or NULL */
	uint32_t argument_count; /* exactly so many words must follow the name */
	bool read_only;          /* it changes nothing, so a viewer may give it; else it takes an engineer */
	/* Prints its answer, or the reason for returning false. */
	bool (*run)(void *instance, const char *const *arguments, struct pss4k_output *output);
};

/* A file that follows from the settings, such as a device description for the partner's tools. */
struct pss4k_file {
	const char *extension; /* without the dot; the file is DEVICE.EXTENSION */
	void (*write)(const void *settings, const char *device, struct pss4k_output *output);
};

/* `name`, `describe`, `start` and `stop` are required. No function may block. */
struct pss4k_plugin {
	uint32_t api_version, row_size; /* set by PSS4K_PLUGIN() */

	const char *name;    /* as addresses show it; in lower case it is the file's name */
	const char *summary; /* one sentence, or NULL */

	const struct pss4k_setting *settings; /* ends with { 0 }; NULL if there are none */
	size_t settings_size;                 /* of the struct that they fill */

	/*
	 * Checks what the table cannot, and lists areas and addresses. It opens nothing, and gives the same
	 * result on every host. It may keep what it works out, such as area numbers, in `settings`.
	 */
	void (*describe)(void *settings, struct pss4k_layout *layout);

	/*
	 * Returns the instance that the other functions get. `settings` and `host` last until stop() returns. After a
	 * failure it releases what it has taken and returns NULL; stop() is then not called.
	 */
	void *(*start)(const void *settings, struct pss4k_host *host);
	/* Outputs already hold their substitute values, and can be fetched a last time. No callback comes any more. */
	void (*stop)(void *instance);

	/* An output with `notify` may have new data or validity. */
	void (*changed)(void *instance, uint32_t area);
	/* Each task that reads this input with `notify` has run a cycle on what was last published. */
	void (*consumed)(void *instance, uint32_t area);

	/* Lists its links. It is called often, and must change nothing. */
	void (*report)(void *instance, struct pss4k_status *status);

	const struct pss4k_command *const *commands; /* ends with NULL */
	const struct pss4k_file *const *files;       /* likewise */

	/*
	 * Takes over `pss4kctl set` of its inputs, as a simulation does: the bits that are set in `mask` are to get
	 * their values from `data`; both have the area's size. Prints the reason for returning false. Without it, `set`
	 * overwrites an ST input until the next publish(), and is refused for an FS input.
	 */
	bool (*set)(void *instance, uint32_t area, const uint8_t *data, const uint8_t *mask,
		    struct pss4k_output *output);
};

extern __attribute__((visibility("default"))) const struct pss4k_plugin pss4k_descriptor;

/* Takes the members of struct pss4k_plugin by name, from `.name` on. */
#define PSS4K_PLUGIN(...)                                                                        \
	const struct pss4k_plugin pss4k_descriptor = { .api_version = PSS4K_API_VERSION,         \
						       .row_size = sizeof(struct pss4k_setting), \
						       __VA_ARGS__ }
