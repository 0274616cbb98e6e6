/* The codec of ISI: 0A, address and ID, the length with its low byte first, the data, a checksum, 0D. */
#pragma once

#include "serial/settings.h"

enum {
	ISI_OVERHEAD = 6,
	ISI_LAST_ID = 3
};

struct isi_frame {
	uint8_t bytes[ISI_MAX_LENGTH + ISI_OVERHEAD];
	size_t length;
};

void isi_encode(struct isi_frame *frame, enum isi_packing packing, const struct telegram *telegram);

/*
 * Adds a byte to the frame that is being received. True if that ends an intact telegram, which holds until the next
 * call. Otherwise `fault` says whether bytes were dropped. The length field decides, so the data may hold 0A and 0D.
 */
bool isi_take(struct isi_frame *frame, enum isi_packing packing, uint8_t byte, struct telegram *telegram,
	      enum fault *fault);
