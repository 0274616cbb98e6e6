/* The settings of the RTFN section, which the build derives from a project's mappings. */
#pragma once

#include "common/address.h"
#include "rtfn/channel.h"

enum {
	RTFN_PORT = 40000,
	RTFN_MAX_CONNECTIONS = 1024 /* of each kind and direction */
};

struct rtfn_partner_settings {
	const char *name;
	struct pss4k_list paths; /* of struct pss4k_endpoint */
	/* Worked out. */
	uint32_t number;
};

enum rtfn_direction {
	RTFN_SEND,
	RTFN_RECEIVE
};

enum rtfn_kind {
	RTFN_ST,
	RTFN_FS
};

struct rtfn_connection_settings {
	const char *partner_name;
	int direction, kind;
	int64_t number, cycle_ns, timeout_ns, layout;
	struct pss4k_list values; /* of int64_t: the bits of each */
	/* Worked out. */
	const char *name; /* "head.Send.ST1" */
	uint32_t partner, area;
	int64_t hold_ns, startup_ns;
	struct rtfn_identity identity;
};

struct rtfn_settings {
	const char *project, *key, *key_file, *hold;
	int64_t delay_ns, startup_ns;
	struct pss4k_list paths, listen;         /* of struct pss4k_endpoint */
	struct pss4k_list partners, connections; /* of pointers to their settings */
	/* Worked out. */
	uint32_t project_number, device_number;
	int64_t hold_ns; /* NEVER holds for ever */
};

extern const struct pss4k_setting rtfn_setting_table[];

void rtfn_describe(void *opaque, struct pss4k_layout *layout);

static inline struct rtfn_partner_settings *rtfn_partner_at(const struct rtfn_settings *settings, size_t index)
{
	return ((struct rtfn_partner_settings **)settings->partners.items)[index];
}

static inline struct rtfn_connection_settings *rtfn_connection_at(const struct rtfn_settings *settings, size_t index)
{
	return ((struct rtfn_connection_settings **)settings->connections.items)[index];
}

static inline const struct pss4k_endpoint *rtfn_path_at(const struct pss4k_list *paths, size_t index)
{
	return (const struct pss4k_endpoint *)paths->items + index;
}
