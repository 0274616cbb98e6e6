/* Telegrams without a protocol, which end at a terminator or a gap. */
#include "common/telegram/station.h"

struct raw {
	struct station station;
	uint8_t bytes[RAW_MAX_LENGTH + MAX_DELIMITER_LENGTH];
	size_t length;
	bool prefixed;    /* the prefix has come, and `bytes` holds what followed it */
	bool is_damaged;  /* the telegram has been reported, and its rest is dropped */
	bool ordering;    /* the telegram that is leaving has yet to be reported */
	int64_t cycle_ns; /* when the next cyclic telegram is due */
};

static void reject(struct raw *raw, enum fault fault)
{
	if (raw->is_damaged)
		return;
	raw->is_damaged = true;
	mailbox_fail(&raw->station.mailbox, fault);
	station_note(&raw->station, STATION_IGNORED, fault, 0);
}

static void restart_telegram(struct raw *raw)
{
	raw->length = 0;
	raw->prefixed = raw->is_damaged = false;
}

static void end_telegram(struct raw *raw, size_t length)
{
	if (!raw->is_damaged)
		station_deliver(&raw->station, &(struct telegram){ reader_of(raw->bytes, length) });
	mailbox_flush(&raw->station.mailbox);
	restart_telegram(raw);
}

static bool ends_with(const struct raw *raw, const struct delimiter *delimiter)
{
	return delimiter->length && raw->length >= delimiter->length &&
	       !memcmp(raw->bytes + raw->length - delimiter->length, delimiter->bytes, delimiter->length);
}

static bool ends_within(const struct raw *raw, const struct delimiter *delimiter)
{
	for (size_t part = 1; part < delimiter->length && part <= raw->length; part++)
		if (!memcmp(raw->bytes + raw->length - part, delimiter->bytes, part))
			return true;
	return false;
}

/* Makes room for one more byte, but keeps what may be the start of the delimiter. */
static void keep_tail(struct raw *raw, const struct delimiter *delimiter)
{
	size_t kept = delimiter->length ? delimiter->length - 1 : 0;
	memmove(raw->bytes, raw->bytes + raw->length - kept, kept);
	raw->length = kept;
}

static void seek_prefix(struct raw *raw, const struct delimiter *prefix)
{
	if (ends_with(raw, prefix)) {
		restart_telegram(raw);
		raw->prefixed = true;
	} else if (raw->length == prefix->length) {
		reject(raw, FAULT_NOISE);
		keep_tail(raw, prefix);
	}
}

static void take(struct station *station, uint8_t byte)
{
	struct raw *raw = (struct raw *)station;
	const struct line_receive_settings *receive = station->settings->receive;
	const struct delimiter *terminator = &receive->terminator;
	raw->bytes[raw->length++] = byte;
	/* Where one flag both starts and ends telegrams, two in a row are an end and a start. */
	bool is_second_flag =
		raw->length == terminator->length && ends_with(raw, terminator) && ends_with(raw, &receive->prefix);
	if ((receive->prefix.length && !raw->prefixed) || is_second_flag) {
		seek_prefix(raw, &receive->prefix);
	} else if (ends_with(raw, terminator)) {
		end_telegram(raw, raw->length - terminator->length);
	} else if (terminator->length && ends_with(raw, &receive->prefix) && !ends_within(raw, terminator)) {
		reject(raw, FAULT_INCOMPLETE);
		seek_prefix(raw, &receive->prefix);
	} else if (raw->length >= (size_t)receive->length + (terminator->length ? terminator->length : 1)) {
		reject(raw, FAULT_TOO_LONG);
		keep_tail(raw, terminator);
	}
}

static void take_damage(struct station *station)
{
	reject((struct raw *)station, FAULT_CHARACTER);
}

static void take_pause(struct station *station)
{
	struct raw *raw = (struct raw *)station;
	const struct line_receive_settings *receive = station->settings->receive;
	if (!raw->length && !raw->prefixed && !raw->is_damaged)
		return;
	if (receive->terminator.length || (receive->prefix.length && !raw->prefixed))
		reject(raw, FAULT_INCOMPLETE);
	end_telegram(raw, raw->length);
}

static void send_job(struct raw *raw, const struct job *job)
{
	const struct line_send_settings *send = raw->station.settings->send;
	uint8_t buffer[RAW_MAX_LENGTH + 2 * MAX_DELIMITER_LENGTH];
	struct writer frame = writer_of(buffer, sizeof(buffer));
	write_bytes(&frame, send->prefix.bytes, send->prefix.length);
	write_bytes(&frame, job->telegram.data.at, job->telegram.data.left);
	write_bytes(&frame, send->terminator.bytes, send->terminator.length);
	raw->ordering = !job->fault && station_send(&raw->station, buffer, frame.length);
	if (!raw->ordering)
		station_end_job(&raw->station, job->fault ? job->fault : FAULT_LINE_LOST, 0);
}

static int64_t advance(struct station *station)
{
	struct raw *raw = (struct raw *)station;
	int64_t cycle_ns = station->settings->send->cycle_ns;
	if (station->sending)
		return NEVER;
	if (raw->ordering)
		station_end_job(station, FAULT_NONE, 0);
	raw->ordering = false;
	struct job job = mailbox_job(&station->mailbox);
	bool is_due = cycle_ns && station->now_ns >= raw->cycle_ns;
	if (is_due)
		raw->cycle_ns = next_period(raw->cycle_ns, cycle_ns, station->now_ns);
	if (station_take_job(station, &job) || (is_due && job.has_data))
		send_job(raw, &job);
	return cycle_ns ? raw->cycle_ns : NEVER;
}

static void cancel(struct station *station, enum fault fault)
{
	struct raw *raw = (struct raw *)station;
	if (fault == FAULT_LINE_LOST)
		restart_telegram(raw);
	if (raw->ordering)
		station_end_job(station, fault, 0);
	raw->ordering = false;
}

const struct protocol raw_protocol = { sizeof(struct raw), take, take_damage, take_pause, advance, cancel };
