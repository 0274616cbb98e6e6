/* The ISI slave: it gives the program each request once, and answers repeats from the stored reply. */
#include "serial/isi_frame.h"

enum slave_state {
	SLAVE_UNASKED,
	SLAVE_ASKED, /* the program has the request */
	SLAVE_ANSWERED
};

struct slave {
	struct station station;
	enum slave_state state;
	struct isi_frame incoming, reply;
	uint8_t id, data[ISI_MAX_LENGTH]; /* of the last request */
	size_t length;
	int64_t first_ns, last_ns; /* when its first and its last copy came */
	bool is_reply_pending;
};

/* ID 0 also starts afresh after a failure or a restart, so it is a repeat only while the master can still be repeating.
 */
static bool is_repeat(const struct slave *slave, const struct telegram *request)
{
	const struct station *station = &slave->station;
	const struct line_settings *settings = station->settings;
	if (slave->state == SLAVE_UNASKED || request->id != slave->id)
		return false;
	size_t characters = slave->length + (size_t)settings->send->length + (size_t)2 * ISI_OVERHEAD;
	int64_t attempt_ns = isi_settings_of(station)->reply_timeout_ns + station_transfer_ns(station, characters);
	return request->id ||
	       (request->data.left == slave->length && !memcmp(request->data.at, slave->data, slave->length) &&
		station->now_ns - slave->first_ns < (isi_settings_of(station)->retries + 1) * attempt_ns);
}

static void take_request(struct slave *slave, const struct telegram *request)
{
	struct station *station = &slave->station;
	if (is_repeat(slave, request)) {
		station_note(station, STATION_RECEIVED, FAULT_NONE, 0);
	} else if (station_deliver(station, request)) {
		slave->state = SLAVE_UNASKED;
		return;
	} else {
		mailbox_flush(&station->mailbox);
		slave->state = SLAVE_ASKED;
		slave->id = request->id;
		slave->length = request->data.left;
		memcpy(slave->data, request->data.at, slave->length);
		slave->first_ns = station->now_ns;
	}
	slave->last_ns = station->now_ns;
	slave->is_reply_pending = true;
}

/* A damaged frame may have been meant for another slave, so the received data stays valid. */
static void take(struct station *station, uint8_t byte)
{
	struct slave *slave = (struct slave *)station;
	const struct isi_settings *isi = isi_settings_of(station);
	struct telegram request;
	enum fault fault;
	if (!isi_take(&slave->incoming, isi->packing, byte, &request, &fault)) {
		if (fault)
			station_note(station, STATION_IGNORED, fault, 0);
	} else if (request.slave == isi->address) {
		take_request(slave, &request);
	} else {
		slave->is_reply_pending = false; /* the master has moved on */
	}
}

static void drop_frame(struct station *station, enum fault fault)
{
	((struct slave *)station)->incoming.length = 0;
	station_note(station, STATION_IGNORED, fault, 0);
}

static void take_damage(struct station *station)
{
	drop_frame(station, FAULT_CHARACTER);
}

static void take_pause(struct station *station)
{
	if (((struct slave *)station)->incoming.length)
		drop_frame(station, FAULT_INCOMPLETE);
}

/* The program answers by giving Send.Count the request's number. Without that, the present data is the answer. */
static void take_answer(struct slave *slave)
{
	struct station *station = &slave->station;
	struct job job = mailbox_job(&station->mailbox);
	if (job.count_mask ? (job.count ^ station->mailbox.count) & job.count_mask : !job.has_data)
		return;
	station_end_job(station, job.fault, 0);
	slave->state = job.fault ? SLAVE_UNASKED : SLAVE_ANSWERED;
	job.telegram.id = slave->id;
	isi_encode(&slave->reply, isi_settings_of(station)->packing, &job.telegram);
}

static int64_t advance(struct station *station)
{
	struct slave *slave = (struct slave *)station;
	if (slave->state == SLAVE_ASKED)
		take_answer(slave);
	if (slave->state != SLAVE_ANSWERED || !slave->is_reply_pending || station->sending)
		return NEVER;
	slave->is_reply_pending = false;
	/* A later one would run into the master's next frame. It is kept for the repeat. */
	if (station->now_ns - slave->last_ns < isi_settings_of(station)->reply_timeout_ns)
		station_send(station, slave->reply.bytes, slave->reply.length);
	return NEVER;
}

static void cancel(struct station *station, enum fault fault)
{
	struct slave *slave = (struct slave *)station;
	slave->incoming.length = 0;
	slave->is_reply_pending = false;
	if (station->sending)
		station_end_job(station, fault, 0);
}

const struct protocol isi_slave_protocol = { sizeof(struct slave), take, take_damage, take_pause, advance, cancel };
