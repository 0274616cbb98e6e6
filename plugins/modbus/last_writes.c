#include "modbus/last_writes.h"

#include <stdlib.h>
#include <unistd.h>

#include "common/loop_events.h"
#include "common/shutdown_job.h"

#define REPLY_NS MS(500) /* for a reply to begin, however long the client's timeout is */
#define LONGEST_NS SECONDS(8)

struct last_write {
	uint32_t client;
	uint16_t transaction;
	size_t length;
	uint8_t bytes[MBAP_MAX_LENGTH];
};

struct last_writes {
	struct detached_connection connection;
	int64_t deadline_ns;
	bool is_busy;         /* a reply is still to come */
	uint16_t transaction; /* of that reply */
	size_t count;
	struct last_write *writes;
};

/* Any bytes that a pause follows count as the reply. */
static bool await_on_line(const struct last_writes *job, int64_t until_ns)
{
	const struct detached_connection *connection = &job->connection;
	uint8_t bytes[MODBUS_RTU_MAX_ADU_LENGTH];
	bool has_come = false;
	while (descriptor_await(connection->descriptor, earlier(until_ns, job->deadline_ns)) &&
	       read(connection->descriptor, bytes, sizeof(bytes)) > 0) {
		has_come = true;
		until_ns = clock_monotonic_ns() + connection->pause_ns;
	}
	return has_come;
}

/* Drops the whole frames that have come, and tells whether this one was among them. */
static bool take_replies(struct detached_connection *connection, uint16_t transaction)
{
	struct reader input = reader_of(connection->input, connection->length);
	bool has_come = false;
	size_t size;
	while (mbap_measure(input, true, &size, NULL) && size && size <= input.left) {
		struct reader reply = read_part(&input, size);
		has_come |= read_be16(&reply) == transaction;
	}
	memmove(connection->input, input.at, input.left);
	connection->length = input.left;
	return has_come;
}

static bool await_on_network(struct last_writes *job, uint16_t transaction, int64_t until_ns)
{
	struct detached_connection *connection = &job->connection;
	while (descriptor_await(connection->descriptor, earlier(until_ns, job->deadline_ns))) {
		ssize_t size = read(connection->descriptor, connection->input + connection->length,
				    sizeof(connection->input) - connection->length);
		if (size <= 0)
			break;
		connection->length += (size_t)size;
		if (take_replies(connection, transaction))
			return true;
	}
	return false;
}

static bool await_reply(struct last_writes *job, uint16_t transaction, size_t request_length)
{
	int64_t until_ns = clock_monotonic_ns() + (int64_t)request_length * job->connection.character_ns + REPLY_NS;
	return job->connection.is_serial ? await_on_line(job, until_ns) : await_on_network(job, transaction, until_ns);
}

static bool send_write(const struct detached_connection *connection, const struct last_write *last)
{
	ssize_t sent = connection->is_serial ? write(connection->descriptor, last->bytes, last->length)
					     : send(connection->descriptor, last->bytes, last->length, MSG_NOSIGNAL);
	return sent == (ssize_t)last->length;
}

/*
 * A client's unit is not waited for twice. On a network it gets its other telegrams all the same; on a line they would
 * collide.
 */
static void send_writes(struct last_writes *job)
{
	const struct last_write *unanswered = NULL;
	for (size_t i = 0; i < job->count; i++) {
		const struct last_write *last = &job->writes[i];
		bool can_wait =
			(!unanswered || unanswered->client != last->client) && clock_monotonic_ns() < job->deadline_ns;
		if (!can_wait && job->connection.is_serial)
			continue;
		if (!send_write(&job->connection, last))
			return;
		if (can_wait && !await_reply(job, last->transaction, last->length))
			unanswered = last;
	}
}

static void run(void *opaque)
{
	struct last_writes *job = opaque;
	if (job->is_busy)
		await_reply(job, job->transaction, MODBUS_RTU_MAX_ADU_LENGTH);
	else if (job->connection.is_serial)
		await_on_line(job, clock_monotonic_ns() + job->connection.pause_ns);
	send_writes(job);
	if (job->connection.is_serial)
		serial_close_detached(job->connection.descriptor);
	else
		close(job->connection.descriptor);
	free(job->writes);
	free(job);
}

static bool add_write(struct last_writes *job, struct channel *channel, uint32_t client, uint32_t index)
{
	struct poller *poller = &channel->members[client].poller;
	uint8_t buffer[LONG_PDU_LENGTH];
	struct writer pdu = writer_of(buffer, sizeof(buffer));
	if (!poller_final_write(poller, index, &pdu))
		return false;
	struct frame frame = { (uint16_t)++channel->transactions, (uint8_t)poller->settings->unit,
			       reader_of(buffer, pdu.length) };
	job->writes = memory_resize(job->writes, job->count + 1, sizeof(*job->writes));
	struct last_write *last = &job->writes[job->count++];
	*last = (struct last_write){ client, frame.transaction };
	struct writer bytes = writer_of(last->bytes, sizeof(last->bytes));
	(poller->settings->serial ? rtu_encode : mbap_encode)(&frame, &bytes);
	last->length = bytes.length;
	return true;
}

void last_writes_begin(struct channel *channel)
{
	if (channel->state != CONNECTION_OPEN)
		return;
	const struct poller *last_sender = &channel->members[channel->last_sender].poller;
	struct last_writes job = { .deadline_ns = clock_monotonic_ns() + LONGEST_NS,
				   .is_busy = poller_is_waiting(last_sender),
				   .transaction = (uint16_t)channel->transactions };
	for (uint32_t client = 0; client < channel->count; client++)
		for (uint32_t index = 0; add_write(&job, channel, client, index);)
			index++;
	/* On a line, the next instance would take a reply that is under way for that to its own request. */
	if (!job.count && !(job.is_busy && last_sender->settings->serial))
		return;
	channel->connection->detach(channel->connection, &job.connection);
	shutdown_job_begin(last_sender->host, run, memory_copy(&job, sizeof(job)));
}
