/* The Connection Manager object. */
#include "ethernetip/objects.h"
#include "ethernetip/open_check.h"

static void get_counter(const struct call *call, const struct cip_path *path, struct writer *reply)
{
	write_le16(reply, call->adapter->counters[path->attribute - 1]);
}

static struct cip_status set_counter(struct call *call, const struct cip_path *path, struct reader value)
{
	uint16_t number = read_le16(&value);
	if (reader_is_done(&value))
		call->adapter->counters[path->attribute - 1] = number;
	return cip_status_of(&value);
}

/* Ends each reply: no application data, or no path left. */
static void write_triad_reply(struct triad triad, struct writer *reply)
{
	triad_write(reply, triad);
	write_le16(reply, 0);
}

static void note_refusal(struct call *call, const struct open_check *open_check)
{
	struct adapter *adapter = call->adapter;
	uint16_t refusal = open_check->status.words[0];
	bool is_malformed = open_check->status.general != CIP_CONNECTION_FAILURE || refusal == REFUSAL_SEGMENT;
	enum counter other =
		refusal == REFUSAL_OUT_OF_CONNECTIONS ? COUNTER_OPEN_RESOURCE_REJECTS : COUNTER_OPEN_OTHER_REJECTS;
	adapter->counters[is_malformed ? COUNTER_OPEN_FORMAT_REJECTS : other]++;
	adapter->counts.errors++;
	struct error text;
	error_set(&text, "%s (status 0x%02X, 0x%04X)", open_check->reason.message, open_check->status.general, refusal);
	adapter->events->notice(adapter->context, NOTICE_REFUSED, &call->peer->remote, text.message);
}

static void grant(struct call *call, const struct connection *wanted, struct writer *reply)
{
	struct route route = { .remote = call->peer->remote, .local = address_ipv4(&call->peer->local) };
	address_set_port(&route.remote, call->originator_port ? call->originator_port : IO_PORT);
	call->opened = adapter_open(call->adapter, wanted, route, call->now_ns);
	const struct forward_open *open = &call->opened->open;
	write_le32(reply, open->output.id);
	write_le32(reply, open->input.id);
	triad_write(reply, open->triad);
	write_le32(reply, open->output.rpi_us);
	write_le32(reply, open->input.rpi_us);
	write_le16(reply, 0);
}

static struct cip_status forward_open(struct call *call, const struct cip_request *request, struct writer *reply)
{
	struct connection wanted = { .originator = call->peer->remote, .session = call->peer->session };
	struct open_check open_check = { .reason = { "its length does not match its path" } };
	/* Only the reply to an unconnected message of its own can carry socket addresses. */
	if (call->is_connected || call->is_embedded)
		return CIP_STATUS(CIP_SERVICE_NOT_SUPPORTED);
	call->adapter->counters[COUNTER_OPEN_REQUESTS]++;
	open_check.status =
		forward_open_decode(request->data, request->service == SERVICE_LARGE_FORWARD_OPEN, &wanted.open);
	if (!open_check.status.general)
		open_check_run(call->adapter, &wanted.open, &open_check);
	if (open_check.status.general) {
		note_refusal(call, &open_check);
		write_triad_reply(wanted.open.triad, reply);
	} else {
		wanted.kind = open_check.kind;
		wanted.inhibit_us = open_check.inhibit_us;
		grant(call, &wanted, reply);
	}
	return open_check.status;
}

static struct cip_status close_by_triad(struct call *call, struct triad triad)
{
	EACH_CONNECTION(connection, call->adapter) {
		if (connection->kind == CONNECTION_FREE || !triad_equal(connection->open.triad, triad))
			continue;
		if (!address_same_host(&connection->originator, &call->peer->remote))
			return CIP_STATUS(CIP_PRIVILEGE_VIOLATION);
		adapter_close(call->adapter, connection, "has closed its connection");
		return CIP_STATUS(CIP_SUCCESS);
	}
	return CIP_REFUSAL(REFUSAL_NOT_FOUND);
}

/* The path is not compared: the triad suffices, and some scanners send a wrong one. */
static struct cip_status forward_close(struct call *call, struct reader data, struct writer *reply)
{
	read_le16(&data);
	struct triad triad = triad_read(&data);
	struct cip_status status = data.failed ? CIP_STATUS(CIP_NOT_ENOUGH_DATA) : close_by_triad(call, triad);
	call->adapter->counters[COUNTER_CLOSE_REQUESTS]++;
	if (status.general)
		call->adapter->counters[data.failed ? COUNTER_CLOSE_FORMAT_REJECTS : COUNTER_CLOSE_OTHER_REJECTS]++;
	write_triad_reply(triad, reply);
	return status;
}

struct cip_status unconnected_send_unwrap(struct reader data, struct reader *request)
{
	read_le16(&data);
	size_t size = read_le16(&data);
	*request = read_part(&data, size);
	read_bytes(&data, size % 2);
	size_t words = read_u8(&data);
	read_u8(&data);
	struct reader route = read_part(&data, 2 * words);
	struct cip_path path;
	if (data.failed)
		return CIP_STATUS(CIP_NOT_ENOUGH_DATA);
	if (!cip_path_decode(route, &path))
		return CIP_REFUSAL(REFUSAL_SEGMENT);
	return path.is_routed ? CIP_REFUSAL(REFUSAL_PORT) : CIP_STATUS(CIP_SUCCESS);
}

static struct cip_status serve(struct call *call, const struct cip_request *request, struct writer *reply)
{
	if (request->service == SERVICE_FORWARD_OPEN || request->service == SERVICE_LARGE_FORWARD_OPEN)
		return forward_open(call, request, reply);
	if (request->service == SERVICE_FORWARD_CLOSE)
		return forward_close(call, request->data, reply);
	return CIP_STATUS(CIP_SERVICE_NOT_SUPPORTED);
}

#define COUNTER(id)                                        \
	{                                                  \
		id, .get = get_counter, .set = set_counter \
	}

static const struct attribute attributes[] = { COUNTER(1), COUNTER(2), COUNTER(3), COUNTER(4), COUNTER(5),
					       COUNTER(6), COUNTER(7), COUNTER(8), { 0 } };

const struct object_class connection_manager_class = { CLASS_CONNECTION_MANAGER, 1, attributes, .class_listing = "1267",
						       .serve = serve };
