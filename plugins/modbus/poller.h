/* One client: when its polls are due, the exchange in progress and what the program sees of it. It does no I/O. */
#pragma once

#include "modbus/exchange.h"

/* What the program reads at the address State. */
enum poller_state {
	POLLER_DISABLED,
	POLLER_NOT_CONNECTED,
	POLLER_CONNECTED
};

struct poll_state {
	struct exchange exchange;
	int64_t due_ns, refresh_ns;
	uint8_t *inputs, *valid; /* as last published */
	int64_t expiry_ns;       /* of those; NEVER while there are none */
	uint8_t exception;       /* the first of its last exchange, which `fault` explains */
	struct error fault;
};

struct poller {
	const struct client_settings *settings;
	struct pss4k_host *host;
	struct poll_state *polls;

	struct poll_state *current; /* NULL between exchanges */
	uint32_t next, awaited;     /* the first telegram that may be due, and how many are awaited */
	bool has_sent;
	uint8_t exception;
	int64_t attempts_left;
	int64_t deadline_ns; /* of the next reply */
	int64_t backoff_ns;
	int64_t awaits_outputs_ns; /* until then, outputs that have never been valid are not written */

	enum poller_state state;
	uint8_t error;       /* an enum client_error */
	bool awaits_signal;  /* Disable is mapped, and neither it nor a command has said whether to start */
	bool has_signal;     /* it has been valid */
	bool disable_signal; /* as last seen valid */
	bool obeyed_signal;  /* only its edges count, so that a command can overrule it */
	struct error fault;
	struct pss4k_link counts;
};

void poller_init(struct poller *poller, const struct client_settings *settings, struct pss4k_host *host,
		 int64_t now_ns);
void poller_release(struct poller *poller);

void poller_enable(struct poller *poller, bool enabled, int64_t now_ns);
/* Looks at Disable. It takes effect between two exchanges. */
void poller_sample_signal(struct poller *poller);
/* Whether it is enabled, and has anything to exchange. */
bool poller_is_active(const struct poller *poller);

/* Begins an exchange that is due, and keeps the inputs from expiring while it waits. */
void poller_tick(struct poller *poller, int64_t now_ns);
/* When poller_tick() next has something to do, or a reply is overdue. */
int64_t poller_next_ns(const struct poller *poller);
/* Begins no exchange before then. */
void poller_defer(struct poller *poller, int64_t until_ns);
/* The server may have restarted. */
void poller_forget_writes(struct poller *poller);

bool poller_wants_to_send(const struct poller *poller);
bool poller_is_waiting(const struct poller *poller);
/* Writes the next telegram's PDU. */
void poller_send(struct poller *poller, uint16_t transaction, struct writer *pdu, int64_t now_ns);
/* False if the poller does not wait for this transaction. */
bool poller_receive(struct poller *poller, const struct frame *reply, int64_t now_ns);
/* Ends the exchange, if there is one, without a retry. `reason` may be NULL for the error's own text. */
void poller_fail(struct poller *poller, uint8_t error, const char *reason, int64_t now_ns);
/* The same, but it repeats the unanswered telegrams if `retries` allows. */
void poller_retry(struct poller *poller, uint8_t error, const char *reason, int64_t now_ns);
/* Repeats them without counting a failure. */
void poller_repeat(struct poller *poller);

/* Visits the PDUs that write the current outputs, unless the unit is lost. Only poller_release() may follow. */
void poller_final_writes(struct poller *poller, void (*visit)(void *context, struct reader pdu), void *context);

void poller_report(const struct poller *poller, struct pss4k_status *status);
