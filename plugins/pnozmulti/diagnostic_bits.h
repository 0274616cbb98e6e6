/* What the bits of a diagnostic word say. */
#pragma once

#include "pnozmulti/elements.h"
#include "pss4k/host.h"

enum {
	WORD_BITS = 16
};

struct diagnostic_bit {
	struct pss4k_diagnostic diagnostic; /* an error is a fault of the equipment; the rest is normal operation */
	const char *text;                   /* NULL for a bit that is no cause for a message */
	bool is_informational;              /* the element may be enabled all the same */
};

/* NULL if the family does not define the bit. */
const struct diagnostic_bit *diagnostic_bit_of(enum family family, unsigned bit);

bool word_has_fault(enum family family, uint16_t word);
bool word_enables(enum family family, uint16_t word);
