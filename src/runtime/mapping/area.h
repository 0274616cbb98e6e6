/* The runtime's side of a section's data area. All of it belongs to the event loop. */
#pragma once

#include "pss4k/layout.h"
#include "runtime/mapping/expiry.h"
#include "runtime/mapping/output_gate.h"

/* Bits that a section wrote into an output. They are shown until a cycle has run on them. */
struct write_back {
	struct bits bits;
	uint8_t *data;  /* starts with the first of the bits */
	uint64_t stamp; /* blocks after this one have seen it */
};

#define WRITE_BACK_WAITING UINT64_MAX
#define WRITE_BACK_TAKEN (UINT64_MAX - 1)

struct area {
	const struct pss4k_area *layout;
	_Atomic uint64_t *stamps;
	uint8_t *data, *valid;

	/* An input. */
	struct exchange *exchange;     /* NULL if nothing is mapped from it */
	struct expiry *expiry;         /* of what is still valid in `data` */
	uint8_t *used;                 /* the bits that mappings read */
	LIST_OF(struct area *) served; /* outputs that are mapped from it */
	uint64_t unconsumed;           /* the stamp of the last block, until the section was told that it was read */

	/* An output. */
	struct feeds feeds;
	struct output_gate *gate; /* NULL unless it is FS data or the module bus */
	bool changed;             /* since the section was last told */
	struct write_back *write_backs;
	uint32_t write_back_count;
};

void area_open(struct area *area, struct arena *arena, const struct pss4k_area *layout, _Atomic uint64_t *stamps);
/* After its feeds were added. */
void area_finish(struct area *area, struct arena *arena);
void area_close(struct area *area);

/* For the first mapping from an input. */
void area_open_exchange(struct area *area);

/* Says how long the input that is published next holds: all of it until `until_ns`, and the parts as they say. */
void area_set_expiry(struct area *area, int64_t until_ns, bool needs_loop, const struct pss4k_expiry *parts,
		     uint32_t count);

/* Hands an input's `data`, `valid` and `expiry` to those that read it. */
void area_publish(struct area *area);

/* The same with all of it zero and invalid. */
void area_invalidate(struct area *area);

/* Brings `data` and `valid` up to date: an output's with its sources, an input's with the time. */
void area_refresh(struct area *area);

/* Shows the bits at once, and notes them as waiting. Those that nothing is mapped to simply stay. */
void area_write_back(struct area *area, struct bits bits, const uint8_t *data);

/* Gives the write-backs that have one stamp another. */
void area_restamp(struct area *area, uint64_t from, uint64_t to);

/* Takes over the data and the write-backs of the same area of an earlier application. */
void area_adopt(struct area *area, struct area *old);
