/* Frames a connection's requests, and finds the replies among the bytes that come back. It does no I/O. */
#pragma once

#include "modbus/settings.h"

/* It may be copied. */
struct reply_reader {
	enum framing framing;
	unsigned tolerated;
	bool is_datagram, drops_echo; /* the second if the serial port does that */
	bool has_echo;                /* it has been seen beyond doubt */

	/* The last request. */
	uint16_t transaction;
	uint8_t unit;
	uint8_t pdu[LONG_PDU_LENGTH], sent[MBAP_MAX_LENGTH];
	size_t pdu_length, sent_length;
	unsigned copies; /* of it that have come back */
	bool has_noise;  /* since then, bytes were dropped that were neither frame nor echo */

	uint8_t input[3 * MBAP_MAX_LENGTH];
	size_t length;
	uint8_t reply[LONG_PDU_LENGTH];
};

enum reading {
	READING_NOTHING,
	READING_FRAME,
	READING_ECHO,
	READING_DAMAGED, /* a datagram that is no frame */
	READING_BROKEN   /* the stream has lost its frames for good */
};

/* For the connection of this client. */
void reply_reader_init(struct reply_reader *reader, const struct client_settings *settings);
/* Whether replies are known by their transaction numbers, so that several may be under way. */
bool reply_reader_is_numbered(const struct reply_reader *reader);

/* Returns the bytes to send. Unless replies are numbered, all that came before is dropped. */
struct reader reply_reader_request(struct reply_reader *reader, const struct frame *request);

/* Takes as many bytes as there is room for, which is at least one after READING_NOTHING. */
void reply_reader_add(struct reply_reader *reader, struct reader *bytes);
/* Call it until it gives READING_NOTHING. The frame lasts until the next call. `error` is for READING_BROKEN. */
enum reading reply_reader_next(struct reply_reader *reader, struct frame *frame, struct error *error);
void reply_reader_clear(struct reply_reader *reader);

/* What is wrong with the frame as the reply to the last request: an enum client_error, which may be its exception. */
uint8_t reply_reader_check(const struct reply_reader *reader, const struct frame *frame);
/* The reply that confirms the last request, which must be a write. */
struct frame reply_reader_confirmation(struct reply_reader *reader);
