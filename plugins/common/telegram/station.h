/* This device's part in a line's protocol. It does no I/O and reads no clock: its owner does both. */
#pragma once

#include "common/loop_events.h"
#include "common/telegram/mailbox.h"

enum station_event {
	STATION_RECEIVED, /* an intact telegram for this station */
	STATION_IGNORED,  /* something else came */
	STATION_JOB_ENDED /* a job has ended, with or without a fault */
};

struct station_owner {
	/* Takes all of it, unless the line is closed. */
	bool (*send)(void *context, const uint8_t *bytes, size_t size);
	/* `slave` is that of a master's job, and otherwise 0. */
	void (*note)(void *context, enum station_event event, enum fault fault, unsigned slave);
};

struct station;

struct protocol {
	size_t size; /* of its struct, which starts with the station */
	void (*take)(struct station *station, uint8_t byte);
	void (*take_damage)(struct station *station);
	/* Nothing has come for the length of the gap. */
	void (*pause)(struct station *station);
	/* Does what is due and what the program has requested. Returns when it next has something to do. */
	int64_t (*advance)(struct station *station);
	/* The line is lost, or sending has timed out: ends a job that is under way with this fault, if any. */
	void (*cancel)(struct station *station, enum fault fault);
};

extern const struct protocol raw_protocol;

struct station {
	const struct line_settings *settings;
	const struct protocol *protocol;
	const struct station_owner *owner;
	void *context;
	struct mailbox mailbox;
	int64_t now_ns;
	int64_t pause_ns;        /* when the gap after the last byte is over; NEVER once it is */
	bool sending;            /* set by a send; the owner clears it when the bytes have left */
	uint64_t last_job_count; /* the Send.Count that was last acted on */
};

struct station *station_create(const struct line_settings *settings, struct pss4k_host *host,
			       const struct station_owner *owner, void *context);
void station_destroy(struct station *station);

/* For the owner, who follows each of these, and each change of the outputs, with station_advance(). */
void station_receive(struct station *station, struct reader bytes, int64_t now_ns);
void station_receive_damage(struct station *station, int64_t now_ns);
void station_cancel(struct station *station, enum fault fault);
/* No more of the present telegram will come, although its gap is not over. */
void station_pause(struct station *station);
/* Returns when it wants to be called again, or NEVER. */
int64_t station_advance(struct station *station, int64_t now_ns);

/* For the protocols. */
bool station_send(struct station *station, const uint8_t *bytes, size_t size);
void station_note(struct station *station, enum station_event event, enum fault fault, unsigned slave);
/* Hands a telegram to the program. If that fails, it says why and the received data turns invalid. */
enum fault station_deliver(struct station *station, const struct telegram *telegram);
/* Whether the job is one that has not been acted on; if so, it now counts as taken. */
bool station_take_job(struct station *station, const struct job *job);
void station_end_job(struct station *station, enum fault fault, unsigned slave);
/* The time that so many characters take. */
int64_t station_transfer_ns(const struct station *station, size_t size);
