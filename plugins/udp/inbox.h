/* Received telegrams on their way to the program, at once or through a FIFO. It does no I/O. */
#pragma once

#include "base/cursor.h"
#include "common/fifo.h"
#include "udp/settings.h"

struct inbox {
	const struct receive_settings *settings;
	struct pss4k_host *host;
	struct fifo queue;
	bool unread;      /* the program has not yet run on what was last published */
	bool expired;     /* the data is to turn invalid once the program has had all of it */
	int64_t until_ns; /* the end of the newest telegram's timeout */
	uint64_t count;   /* telegrams published */
};

enum inbox_result {
	INBOX_TAKEN,
	INBOX_NEARLY_FULL, /* taken all the same */
	INBOX_FULL,
	INBOX_TOO_SHORT
};

void inbox_init(struct inbox *inbox, const struct receive_settings *settings, struct pss4k_host *host);
void inbox_release(struct inbox *inbox);

/* Bytes past the configured length are dropped. */
enum inbox_result inbox_put(struct inbox *inbox, struct reader telegram, int64_t until_ns);
void inbox_consumed(struct inbox *inbox);
void inbox_expire(struct inbox *inbox);
