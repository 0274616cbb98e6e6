/* A line's two areas: telegrams and results on their way to the program, and its send jobs. It does no I/O. */
#pragma once

#include "base/cursor.h"
#include "common/fifo.h"
#include "common/telegram/fault.h"
#include "common/telegram/settings.h"

struct telegram {
	struct reader data;
	uint8_t slave, id; /* in ISI */
};

/* What the program wants sent. The data holds until the next mailbox_job(), or the return to the loop. */
struct job {
	uint64_t count, count_mask; /* the mask has the bits of Send.Count that are valid */
	bool has_data;              /* the first byte is valid */
	enum fault fault;           /* why it cannot be sent */
	struct telegram telegram;
};

struct mailbox {
	const struct line_settings *settings;
	struct pss4k_host *host;
	uint8_t *area, *valid;
	struct fifo queue;
	uint64_t count;   /* telegrams that the program has been given */
	enum fault error; /* since the last good telegram; the data turns invalid once the queue is empty */
	int64_t until_ns; /* when the data expires without another telegram */
	bool stale;       /* it does so even though the error has ended */
	bool unread;      /* the program has not yet run on the telegram in the area */
	bool changed;     /* the area needs publishing */
};

void mailbox_init(struct mailbox *mailbox, const struct line_settings *settings, struct pss4k_host *host);
void mailbox_release(struct mailbox *mailbox);

/* These take effect together, at the next flush. */
enum fault mailbox_put(struct mailbox *mailbox, const struct telegram *telegram);
void mailbox_fail(struct mailbox *mailbox, enum fault fault);
/* Ends the error. The data stays invalid until the next telegram. */
void mailbox_recover(struct mailbox *mailbox);
void mailbox_hold_until(struct mailbox *mailbox, int64_t until_ns);
void mailbox_set(struct mailbox *mailbox, enum input_counter counter, uint64_t value);

/* Whether the next telegram would be lost. */
bool mailbox_is_full(const struct mailbox *mailbox);

void mailbox_flush(struct mailbox *mailbox);
/* The program has run on what was published. */
void mailbox_consumed(struct mailbox *mailbox);

struct job mailbox_job(const struct mailbox *mailbox);
