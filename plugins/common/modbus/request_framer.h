/*
 * Finds the frames that a server hears on a serial line: requests, other units' replies, and its own echo. An RTU frame
 * ends when its function code says so and its CRC is right, or else at a pause. So it does not matter in what pieces a
 * USB adapter hands it over.
 */
#pragma once

#include "common/modbus/frame.h"

/* All but the first two members start as zero. */
struct request_framer {
	enum framing framing;
	const bool *is_own; /* by unit */
	uint8_t bytes[2 * ASCII_MAX_LENGTH];
	size_t length;
	size_t skipped; /* bytes at the start, where no frame begins */
	uint8_t decoded[MODBUS_RTU_MAX_ADU_LENGTH];
};

enum heard {
	HEARD_NOTHING,
	HEARD_REQUEST, /* for one of its own units */
	HEARD_OTHER,   /* an intact frame that is not to be answered */
	HEARD_DAMAGE
};

/* Takes as many bytes as there is room for, which is at least one after HEARD_NOTHING. */
void request_framer_add(struct request_framer *framer, struct reader *bytes);
/* Call it until it gives HEARD_NOTHING. `is_pause` says that no more is to come. The frame lasts until the next call.
 */
enum heard request_framer_next(struct request_framer *framer, bool is_pause, struct frame *frame);
void request_framer_clear(struct request_framer *framer);

/* As mbap_measure(), for RTU and ASCII requests on a TCP connection. */
bool request_measure_stream(enum framing framing, struct reader bytes, size_t *size, struct error *error);
