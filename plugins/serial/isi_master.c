/* The ISI master: one request at a time, repeated with the same ID until an intact reply comes. */
#include "serial/isi_frame.h"

enum master_state {
	MASTER_IDLE,
	MASTER_SENDING,
	MASTER_WAITING
};

struct master {
	struct station station;
	enum master_state state;
	struct isi_frame request, reply;
	uint8_t ids[ISI_LAST_SLAVE + 1]; /* of each slave's next request */
	uint8_t slave;
	int64_t attempts, deadline_ns;
	enum fault fault; /* the most telling one of this attempt */
	bool is_damaged;  /* the reply came damaged, so there is no use in waiting once the line is quiet */
	bool extended;    /* the deadline has been moved for a reply that had begun */
};

static void fail(struct master *master, enum fault fault)
{
	master->state = MASTER_IDLE;
	master->ids[master->slave] = 0;
	mailbox_fail(&master->station.mailbox, fault);
	station_end_job(&master->station, fault, master->slave);
}

static void attempt(struct master *master)
{
	master->attempts++;
	master->state = MASTER_SENDING;
	master->fault = FAULT_NO_REPLY;
	master->is_damaged = master->extended = false;
	master->reply.length = 0;
	if (!station_send(&master->station, master->request.bytes, master->request.length))
		fail(master, FAULT_LINE_LOST);
}

static void ignore(struct master *master, enum fault fault)
{
	station_note(&master->station, STATION_IGNORED, fault, 0);
	if (master->is_damaged || (fault == FAULT_NOISE && master->fault != FAULT_NO_REPLY))
		return;
	master->fault = fault;
	/* After noise, or a late reply to an earlier request, the right reply may still come. */
	master->is_damaged = fault != FAULT_NOISE && fault != FAULT_WRONG_ID && fault != FAULT_WRONG_SLAVE;
}

static void take_reply(struct master *master, const struct telegram *reply)
{
	uint8_t *id = &master->ids[master->slave];
	if (reply->slave != master->slave) {
		ignore(master, FAULT_WRONG_SLAVE);
	} else if (master->state == MASTER_IDLE || reply->id != *id) {
		ignore(master, FAULT_WRONG_ID);
	} else {
		master->state = MASTER_IDLE;
		*id = *id % ISI_LAST_ID + 1;
		station_end_job(&master->station, station_deliver(&master->station, reply), master->slave);
	}
}

static void take(struct station *station, uint8_t byte)
{
	struct master *master = (struct master *)station;
	struct telegram reply;
	enum fault fault;
	if (isi_take(&master->reply, isi_settings_of(station)->packing, byte, &reply, &fault))
		take_reply(master, &reply);
	else if (fault)
		ignore(master, fault);
}

static void take_damage(struct station *station)
{
	struct master *master = (struct master *)station;
	/* A glitch as the line turns round comes before the reply, and does it no harm. */
	bool was_is_damaged = master->is_damaged;
	ignore(master, FAULT_CHARACTER);
	master->is_damaged = was_is_damaged || master->reply.length;
	master->reply.length = 0;
}

static void take_pause(struct station *station)
{
	struct master *master = (struct master *)station;
	if (master->reply.length)
		ignore(master, FAULT_INCOMPLETE);
	master->reply.length = 0;
}

/* A reply that has begun in time may take as long as the longest one does. */
static bool is_over(struct master *master)
{
	struct station *station = &master->station;
	const struct line_receive_settings *receive = station->settings->receive;
	if (station->now_ns >= master->deadline_ns && station->pause_ns != NEVER && !master->extended) {
		master->extended = true;
		master->deadline_ns = station->now_ns + receive->gap_ns +
				      station_transfer_ns(station, (size_t)receive->length + ISI_OVERHEAD);
	}
	return station->now_ns >= master->deadline_ns ||
	       ((master->is_damaged || master->extended) && station->pause_ns == NEVER);
}

static void take_job(struct master *master)
{
	struct station *station = &master->station;
	struct job job = mailbox_job(&station->mailbox);
	if (!station_take_job(station, &job))
		return;
	if (job.fault) {
		station_end_job(station, job.fault, 0);
		return;
	}
	master->slave = job.telegram.slave;
	master->attempts = 0;
	job.telegram.id = master->ids[master->slave];
	isi_encode(&master->request, isi_settings_of(station)->packing, &job.telegram);
	attempt(master);
}

static int64_t advance(struct station *station)
{
	struct master *master = (struct master *)station;
	const struct isi_settings *isi = isi_settings_of(station);
	if (station->sending)
		return NEVER;
	if (master->state == MASTER_SENDING) {
		master->state = MASTER_WAITING;
		master->deadline_ns = station->now_ns + isi->reply_timeout_ns;
	}
	if (master->state == MASTER_WAITING && is_over(master)) {
		if (master->attempts > isi->retries)
			fail(master, master->fault);
		else
			attempt(master);
	}
	if (master->state == MASTER_IDLE)
		take_job(master);
	return master->state == MASTER_WAITING ? master->deadline_ns : NEVER;
}

static void cancel(struct station *station, enum fault fault)
{
	struct master *master = (struct master *)station;
	master->reply.length = 0;
	if (master->state != MASTER_IDLE)
		fail(master, fault);
}

const struct protocol isi_master_protocol = { sizeof(struct master), take, take_damage, take_pause, advance, cancel };
