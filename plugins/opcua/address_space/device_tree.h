/* The fixed part of namespace 1, as the PSS 4000's OPC server has it. */
#pragma once

#include "opcua/address_space/space.h"

enum ua_content {
	UA_HOLDS_ENTRIES,
	UA_HOLDS_PROGRAMS,
	UA_HOLDS_GLOBALS
};

/* It has a name, or a function for the names of its instances, or instances that are numbered from 1 to `most`. */
struct ua_entry {
	const char *name;
	const struct ua_entry *children; /* ends with { 0 } */
	const char *(*name_of)(struct ua_space *space, const struct ua_node *parent, uint32_t index);
	uint32_t most;
	uint32_t (*count)(struct ua_space *space, const struct ua_node *parent); /* those that Browse shows; else all */
	bool is_repeated, is_second_branch;                                      /* see struct ua_node */
	enum ua_content content_kind;

	/* For a variable. `field` tells the function which of its values is meant. */
	union pss4k_item (*get)(struct ua_space *space, const struct ua_node *node);
	enum pss4k_kind kind;
	unsigned field;
};

#define UA_LEAF(label, type, function, which)                                                   \
	{                                                                                       \
		.name = (label), .get = (function), .kind = PSS4K_KIND_##type, .field = (which) \
	}

static inline bool ua_entry_is_end(const struct ua_entry *entry)
{
	return !entry->name && !entry->name_of && !entry->most;
}

/* The children of the Objects folder, of Diag, and of a device's Device. */
extern const struct ua_entry ua_device_tree[], ua_diag_entries[], ua_device_entries[];

/* The first 32 bits of the FS checksum. */
union pss4k_item ua_get_fs_checksum(struct ua_space *space, const struct ua_node *node);
