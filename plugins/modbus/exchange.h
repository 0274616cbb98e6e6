/* The data of one poll, and the telegrams that carry it once. It knows no time and does no I/O. */
#pragma once

#include "base/text.h"
#include "modbus/settings.h"

enum telegram_state {
	TELEGRAM_DUE,
	TELEGRAM_AWAITED,
	TELEGRAM_DONE
};

struct telegram {
	struct request request;
	const struct piece *written, *read; /* the first of each, or NULL */
	uint32_t written_count;
	enum telegram_state state;
	uint16_t transaction;
};

struct exchange {
	const struct client_settings *settings;
	const struct poll *poll;
	uint8_t *sending;
	uint8_t *confirmed; /* what the server is known to hold, where `is_confirmed` says so for the piece */
	bool *is_confirmed;
	uint8_t *receiving, *valid;
	struct telegram *telegrams; /* those that write come first */
	uint32_t count;
};

void exchange_init(struct exchange *exchange, const struct client_settings *settings, const struct poll *poll);
void exchange_release(struct exchange *exchange);

/* Takes the outputs as they are now, and lists the telegrams. With `on_change` there may be none. */
void exchange_begin(struct exchange *exchange, struct pss4k_host *host);
/* Has the next exchange write everything. */
void exchange_forget_writes(struct exchange *exchange);

void exchange_encode(struct exchange *exchange, const struct telegram *telegram, struct writer *pdu);
/* Returns an enum client_error. */
uint8_t exchange_decode(struct exchange *exchange, const struct telegram *telegram, struct reader pdu);

/* Appends the telegram's addresses to a message about an exception, and the remedy if there is one. */
void telegram_explain(const struct telegram *telegram, uint8_t exception, struct text *text);
