#include "common/telegram/station.h"

#include <stdlib.h>

#include "base/memory.h"

struct station *station_create(const struct line_settings *settings, struct pss4k_host *host,
			       const struct station_owner *owner, void *context)
{
	const struct protocol *protocol = settings->engine;
	struct station *station = memory_allocate(1, protocol->size);
	*station = (struct station){ settings, protocol, owner, context, .pause_ns = NEVER };
	mailbox_init(&station->mailbox, settings, host);
	return station;
}

void station_destroy(struct station *station)
{
	mailbox_release(&station->mailbox);
	free(station);
}

static void note_character(struct station *station, int64_t now_ns)
{
	station->now_ns = now_ns;
	station->pause_ns = now_ns + station->settings->receive->gap_ns;
}

void station_receive(struct station *station, struct reader bytes, int64_t now_ns)
{
	note_character(station, now_ns);
	while (bytes.left)
		station->protocol->take(station, read_u8(&bytes));
}

void station_receive_damage(struct station *station, int64_t now_ns)
{
	note_character(station, now_ns);
	station->protocol->take_damage(station);
}

void station_cancel(struct station *station, enum fault fault)
{
	station->protocol->cancel(station, fault);
	station->sending = false;
}

void station_pause(struct station *station)
{
	station->pause_ns = NEVER;
	station->protocol->pause(station);
}

int64_t station_advance(struct station *station, int64_t now_ns)
{
	station->now_ns = now_ns;
	if (now_ns >= station->pause_ns)
		station_pause(station);
	int64_t due_ns = station->protocol->advance(station);
	mailbox_flush(&station->mailbox);
	return earlier(due_ns, station->pause_ns);
}

bool station_send(struct station *station, const uint8_t *bytes, size_t size)
{
	station->sending = station->owner->send(station->context, bytes, size);
	return station->sending;
}

void station_note(struct station *station, enum station_event event, enum fault fault, unsigned slave)
{
	station->owner->note(station->context, event, fault, slave);
}

enum fault station_deliver(struct station *station, const struct telegram *telegram)
{
	enum fault fault = mailbox_put(&station->mailbox, telegram);
	if (fault)
		mailbox_fail(&station->mailbox, fault);
	station_note(station, fault ? STATION_IGNORED : STATION_RECEIVED, fault, 0);
	return fault;
}

/* Zero starts no job: it is what a program starts with. An invalid count is no change. */
bool station_take_job(struct station *station, const struct job *job)
{
	if (!job->count_mask || job->count == station->last_job_count)
		return false;
	station->last_job_count = job->count;
	if (!job->count)
		mailbox_set(&station->mailbox, INPUT_SEND_DONE, 0);
	return job->count;
}

void station_end_job(struct station *station, enum fault fault, unsigned slave)
{
	mailbox_set(&station->mailbox, INPUT_SEND_DONE, station->last_job_count);
	mailbox_set(&station->mailbox, INPUT_SEND_ERROR, fault);
	station_note(station, STATION_JOB_ENDED, fault, slave);
}

int64_t station_transfer_ns(const struct station *station, size_t size)
{
	return (int64_t)size * station->settings->character_ns;
}
