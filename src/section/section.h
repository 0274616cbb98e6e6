/* A system section as configured: its plugin, its checked settings, its areas and its addresses. It opens nothing. */
#pragma once

#include "base/address_use.h"
#include "base/error.h"
#include "base/report.h"
#include "base/tree.h"
#include "pss4k/plugin.h"

struct section;

struct section_origin {
	const char *name; /* the key under `sections` */
	struct span span; /* of that key */
	const char *device;
	const char *directory;           /* that relative paths start from; NULL for the working directory */
	const struct address_uses *uses; /* NULL while the mappings are not known */
};

/* Loads the plugin and checks the settings. NULL after errors in `report`. Keeps none of its arguments. */
struct section *section_create(const struct section_origin *origin, const struct tree *settings, struct report *report);
/* The same for a plugin that is already at hand. */
struct section *section_create_with(const struct pss4k_plugin *plugin, const struct section_origin *origin,
				    const struct tree *settings, struct report *report);
/* In place of a section whose plugin cannot be used: it has areas but no addresses, and never starts. */
struct section *section_create_unusable(const struct section_origin *origin, const struct pss4k_area *areas,
					uint32_t area_count, const char *cause);
void section_destroy(struct section *section);

/* The cause that section_create_unusable() was given; else NULL. */
const char *section_unusable_cause(const struct section *section);
/* Its plugin has asked for the mappings, which were not known: it is to be made again when they are. */
bool section_is_provisional(const struct section *section);
/* Whether both plugins have learnt the same about their mappings. */
bool section_has_same_mapped(const struct section *one, const struct section *other);

/* Its `name` is the section's name as addresses show it. */
const struct pss4k_plugin *section_plugin(const struct section *section);
const char *section_device(const struct section *section);
/* The plugin's own struct. */
const void *section_settings(const struct section *section);

uint32_t section_area_count(const struct section *section);
const struct pss4k_area *section_area(const struct section *section, uint32_t area);

/* Whether it is an output that can be switched off, whatever is mapped to it. */
static inline bool section_area_is_gated(const struct pss4k_area *area)
{
	return area->direction == PSS4K_OUTPUT && (area->failsafe || area->module_bus);
}

/* Where an address leads. */
struct section_place {
	uint32_t area;
	uint32_t bit_offset;    /* a multiple of 8 unless `element_bits` is 1 */
	uint32_t element_bits;  /* of the addressed element: 1, 8, 16, 32 or 64 */
	uint32_t room_bits;     /* the most that a value at this address may take */
	enum pss4k_order order; /* the default; among bits it is little-endian, so that bit 0 comes first */
	bool is_signed;
	const char *type;            /* the one that it takes, or NULL */
	const char *missing_timeout; /* of its row or else its area, or NULL */
};

/*
 * `address` is what follows "DEVICE.SECTION.", or a fixed address such as "%QX0.1", for which a section
 * may offer a place in an output area. The error suggests what was meant.
 */
bool section_resolve(const struct section *section, const char *address, struct section_place *place,
		     struct error *error);

/* Appends the other spelling of the address's last part, such as "40001". False if there is none. */
bool section_address_alias(const struct section *section, const char *address, struct text *text);
/* Whether a mapping's address may have been meant in another way, while no setting would show that. */
bool section_address_is_ambiguous(const struct section *section, const char *address, struct error *warning);

/* The rows of addresses, for listings. Each `count` is at least 1. */
uint32_t section_address_count(const struct section *section);
const struct pss4k_address *section_address(const struct section *section, uint32_t row);
/* Appends the address of the row's element `index`, which counts from 0. */
void section_address_format(const struct pss4k_address *row, uint32_t index, struct text *text);

/* Appends the section's generated file number `index` to `content`, and returns its extension. NULL past the last. */
const char *section_generate(const struct section *section, uint32_t index, struct text *content);
