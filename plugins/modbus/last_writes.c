#include "modbus/last_writes.h"

#include <stdlib.h>
#include <sys/param.h>
#include <unistd.h>

#include "common/loop_events.h"
#include "common/shutdown_job.h"

#define REPLY_NS MS(500) /* for a reply to begin, however long the client's timeout is */
#define LONGEST_HOLD_NS SECONDS(4)
#define LONGEST_NS SECONDS(8)

struct last_write {
	uint32_t client;
	uint16_t transaction;
	uint8_t unit;
	bool is_broadcast;
	int64_t pause_ns;
	size_t length;
	uint8_t pdu[LONG_PDU_LENGTH];
};

struct last_writes {
	struct detached_connection connection;
	struct reply_reader reader;
	int64_t deadline_ns;
	int64_t busy_until_ns; /* the reply to the last request may come until then */
	int64_t ready_ns;      /* nothing is sent before then */
	size_t count;
	struct last_write *writes;
};

static bool is_reply(const struct reply_reader *reader, const struct frame *frame)
{
	return frame->transaction == reader->transaction && reply_reader_check(reader, frame) < CLIENT_ERROR_DAMAGED;
}

/* Reads until then, or until the last request's reply has come if `ends_at_reply`. Returns whether it has. */
static bool receive(struct last_writes *job, int64_t until_ns, bool ends_at_reply)
{
	bool has_come = false;
	while (!(has_come && ends_at_reply) &&
	       descriptor_await(job->connection.descriptor, earlier(until_ns, job->deadline_ns))) {
		uint8_t buffer[MBAP_MAX_LENGTH];
		ssize_t size = read(job->connection.descriptor, buffer, sizeof(buffer));
		if (size <= 0)
			break;
		for (struct reader bytes = reader_of(buffer, (size_t)size); bytes.left;) {
			struct frame frame;
			reply_reader_add(&job->reader, &bytes);
			for (enum reading reading; (reading = reply_reader_next(&job->reader, &frame, NULL));) {
				if (reading == READING_BROKEN)
					return false;
				has_come |= reading == READING_FRAME && is_reply(&job->reader, &frame);
			}
		}
	}
	return has_come;
}

static bool send_bytes(struct last_writes *job, struct reader bytes)
{
	int descriptor = job->connection.descriptor;
	ssize_t sent = job->connection.character_ns ? write(descriptor, bytes.at, bytes.left)
						    : send(descriptor, bytes.at, bytes.left, MSG_NOSIGNAL);
	return sent == (ssize_t)bytes.left;
}

static void keep_pause(struct last_writes *job, int64_t pause_ns)
{
	int64_t until_ns = clock_monotonic_ns() + MAX(pause_ns, job->connection.pause_ns);
	receive(job, MAX(job->ready_ns, until_ns), false);
}

/* The port is no longer there to drop the echo. */
static void expect_echo(struct reply_reader *reader)
{
	reader->has_echo |= reader->drops_echo;
	reader->drops_echo = false;
}

/*
 * A client's unit is not waited for twice. Where replies are numbered it gets its other telegrams all the same; on a
 * line they would collide.
 */
static void send_writes(struct last_writes *job)
{
	const struct last_write *unanswered = NULL;
	for (const struct last_write *last = job->writes; last && last < job->writes + job->count; last++) {
		bool can_wait =
			(!unanswered || unanswered->client != last->client) && clock_monotonic_ns() < job->deadline_ns;
		if (!can_wait && !reply_reader_is_numbered(&job->reader))
			continue;
		keep_pause(job, last->pause_ns);
		struct frame request = { last->transaction, last->unit, reader_of(last->pdu, last->length) };
		struct reader bytes = reply_reader_request(&job->reader, &request);
		if (!send_bytes(job, bytes))
			return;
		int64_t sent_ns = clock_monotonic_ns() + (int64_t)bytes.left * job->connection.character_ns;
		if (last->is_broadcast)
			job->ready_ns = sent_ns + last->pause_ns;
		else if (can_wait && !receive(job, sent_ns + REPLY_NS, true))
			unanswered = last;
	}
}

static void run(void *opaque)
{
	struct last_writes *job = opaque;
	expect_echo(&job->reader);
	receive(job, job->busy_until_ns, true);
	send_writes(job);
	keep_pause(job, 0);
	if (job->connection.character_ns)
		serial_close_detached(job->connection.descriptor);
	else
		close(job->connection.descriptor);
	free(job->writes);
	free(job);
}

struct collector {
	struct last_writes *job;
	struct channel *channel;
	uint32_t client;
};

static void add_write(void *context, struct reader pdu)
{
	const struct collector *collector = context;
	struct last_writes *job = collector->job;
	const struct member *member = &collector->channel->members[collector->client];
	const struct unit *unit = &collector->channel->units[member->unit];
	job->writes = memory_resize(job->writes, job->count + 1, sizeof(*job->writes));
	struct last_write *last = &job->writes[job->count++];
	*last = (struct last_write){ collector->client, (uint16_t)++collector->channel->transactions,
				     unit->identifier,  member->poller.settings->broadcast,
				     unit->pause_ns,    pdu.left };
	memcpy(last->pdu, pdu.at, pdu.left);
}

/* On a line, the next instance would take a reply that is under way for that to its own request. */
static void note_replies_under_way(struct last_writes *job, const struct channel *channel, int64_t now_ns)
{
	const struct member *last_sender = &channel->members[channel->last_sender];
	if (reply_reader_is_numbered(&channel->reader) && poller_is_waiting(&last_sender->poller))
		job->busy_until_ns = now_ns + REPLY_NS;
	for (uint32_t i = 0; i < channel->unit_count; i++) {
		int64_t *until_ns = i == last_sender->unit ? &job->busy_until_ns : &job->ready_ns;
		*until_ns = MAX(*until_ns, earlier(channel->units[i].reply_until_ns, now_ns + LONGEST_HOLD_NS));
	}
}

void last_writes_begin(struct channel *channel)
{
	if (channel->state != CONNECTION_OPEN)
		return;
	int64_t now_ns = clock_monotonic_ns();
	struct last_writes job = { .reader = channel->reader,
				   .deadline_ns = now_ns + LONGEST_NS,
				   .ready_ns = earlier(channel->ready_ns, now_ns + LONGEST_HOLD_NS) };
	note_replies_under_way(&job, channel, now_ns);
	for (uint32_t client = 0; client < channel->count; client++)
		poller_final_writes(&channel->members[client].poller, add_write,
				    &(struct collector){ &job, channel, client });
	if (!job.count && (reply_reader_is_numbered(&job.reader) || MAX(job.busy_until_ns, job.ready_ns) <= now_ns))
		return;
	channel->connection->detach(channel->connection, &job.connection);
	shutdown_job_begin(channel->members[0].poller.host, run, memory_copy(&job, sizeof(job)));
}
