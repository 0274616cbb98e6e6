/* The envelopes of a PDU: the MBAP header of Modbus TCP, the address and CRC of RTU, and the text of ASCII mode. */
#pragma once

#include "base/error.h"
#include "common/modbus/pdu.h"

enum {
	MBAP_HEADER_LENGTH = 7,
	MBAP_MAX_LENGTH = MBAP_HEADER_LENGTH + LONG_PDU_LENGTH, /* the longest in any framing */
	RTU_OVERHEAD = 3,
	RTU_MIN_LENGTH = 4,
	ASCII_MAX_LENGTH = 513,
};

enum framing {
	FRAMING_RTU,
	FRAMING_ASCII,
	FRAMING_MBAP
};

/* As settings name them: all, and those of a serial line. */
extern const char *const framing_names[], *const line_framing_names[];

struct frame {
	uint16_t transaction; /* only with MBAP */
	uint8_t unit;
	struct reader pdu;
};

/* Sets `size` to that of the frame that starts here, or to 0 if too little has come. False if it is no frame. */
bool mbap_measure(struct reader bytes, bool long_frames, size_t *size, struct error *error);
/* The bytes must be exactly one frame. */
bool mbap_decode(struct reader bytes, bool long_frames, struct frame *frame, struct error *error);
void mbap_encode(const struct frame *frame, struct writer *bytes);

/* The bytes must be exactly one frame. */
bool rtu_decode(struct reader bytes, struct frame *frame);
/* The size of the shortest frame that starts here, by its CRC alone; 0 if there is none. */
size_t rtu_measure_by_crc(struct reader bytes);

/* The size of the line of text that starts here, with its line feed; 0 if that has not come. */
size_t ascii_measure(struct reader bytes);
/* Whatever comes before the line's last colon is ignored. The frame points into `buffer`. */
bool ascii_decode(struct reader line, uint8_t buffer[MODBUS_RTU_MAX_ADU_LENGTH], struct frame *frame);

void frame_encode(enum framing framing, const struct frame *frame, struct writer *bytes);
/* The bytes that a PDU of this size takes. */
size_t frame_size(enum framing framing, size_t pdu_size);
