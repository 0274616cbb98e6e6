#include "profibusdp/responder.h"

static void write_reply(const struct fdl_frame *request, enum fdl_response response, struct reader data,
			struct writer *writer)
{
	struct fdl_frame reply = { request->source, request->destination, response, FDL_NO_SAP, FDL_NO_SAP, data };
	if (data.left) {
		reply.destination_sap = request->source_sap;
		reply.source_sap = request->destination_sap;
	}
	fdl_encode(&reply, writer);
}

/* A master that missed the reply asks again with the same frame count bit. Another service is never such a retry. */
static bool is_retry(const struct dp_responder *responder, const struct fdl_frame *request)
{
	return request->control & FDL_COUNT_VALID && responder->last.is_kept &&
	       responder->last.source == request->source &&
	       responder->last.count_bit == (request->control & FDL_COUNT_BIT) &&
	       responder->last.sap == request->destination_sap;
}

static void serve(struct dp_responder *responder, const struct fdl_frame *request, int64_t now_ns)
{
	uint8_t bytes[FDL_MAX_DATA], function = request->control & FDL_FUNCTION_MASK;
	struct writer data = writer_of(bytes, sizeof(bytes)),
		      reply = writer_of(responder->reply, sizeof(responder->reply));
	enum fdl_response response = FDL_NO_SERVICE;
	if (function == FDL_SEND_AND_REQUEST_LOW || function == FDL_SEND_AND_REQUEST_HIGH)
		response = dp_slave_serve(&responder->slave, request, &data, now_ns);
	if (response == FDL_OK)
		write_u8(&reply, FDL_SHORT_ACKNOWLEDGEMENT);
	else
		write_reply(request, response, reader_of(bytes, data.length), &reply);
	responder->reply_length = reply.length;
	responder->last.is_kept = request->control & (FDL_COUNT_BIT | FDL_COUNT_VALID);
	responder->last.source = request->source;
	responder->last.count_bit = request->control & FDL_COUNT_BIT;
	responder->last.sap = request->destination_sap;
}

struct reader dp_responder_take(struct dp_responder *responder, const struct fdl_frame *frame, int64_t now_ns)
{
	struct dp_slave *slave = &responder->slave;
	bool is_addressed = frame->destination == slave->station.address;
	uint8_t function = frame->control & FDL_FUNCTION_MASK;
	if (!(frame->control & FDL_REQUEST) || (!is_addressed && frame->destination != FDL_BROADCAST))
		return (struct reader){ 0 };
	dp_slave_supervise(slave, now_ns);
	responder->counts.received++;
	if (is_addressed &&
	    function != FDL_STATUS) /* a master asks the status of stations that it does not serve, too */
		dp_slave_restart_watchdog(slave, frame->source, now_ns);
	if (function == FDL_SEND_LOW || function == FDL_SEND_HIGH) {
		dp_slave_receive(slave, frame, now_ns);
		return (struct reader){ 0 };
	}
	if (!is_addressed || function == FDL_TIME_EVENT || function == FDL_CLOCK_VALUE)
		return (struct reader){ 0 };
	if (function == FDL_STATUS) {
		struct writer reply = writer_of(responder->status_reply, sizeof(responder->status_reply));
		write_reply(frame, FDL_OK, (struct reader){ 0 }, &reply);
		return reader_of(reply.bytes, reply.length);
	}
	if (frame->destination_sap == FDL_NO_SAP && frame->source != slave->master)
		responder->last.is_kept = false; /* data from before the watchdog ran out would hide that it has */
	if (!is_retry(responder, frame))
		serve(responder, frame, now_ns);
	return reader_of(responder->reply, responder->reply_length);
}
