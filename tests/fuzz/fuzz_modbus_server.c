/* Requests as a TCP stream and as a serial line's bytes, in every framing. Each must get a reply that a client accepts.
 */
#include <assert.h>

#include "common/modbus/request_framer.h"
#include "fuzz.h"
#include "modbus/responder.h"
#include "rig.h"

static const char *const projects[] = {
	"server: {listen: 502, long_frames: true, 0xWrite: {start: 3, length: 9000}, 0xRead: {length: 13}, 1x: {length: 7},"
	" 3x: {start: 65500, length: 36}, 4xRead: {start: 10, length: 600}, 4xWrite: {length: 555}}",
	"fixed: 502",
};

static void answer(struct responder *responder, struct reader pdu, bool long_frames)
{
	uint8_t buffer[LONG_PDU_LENGTH];
	struct writer reply = writer_of(buffer, long_frames ? LONG_PDU_LENGTH : MODBUS_MAX_PDU_LENGTH);
	uint8_t exception = responder_answer(responder, pdu, long_frames, &reply);
	assert(!reply.failed && reply.length >= 2);
	struct request request;
	const uint8_t *data;
	if (!request_decode(pdu, long_frames, &request))
		assert(reply_decode(&request, reader_of(buffer, reply.length), &data) == exception);
}

static void serve_stream(struct responder *responder, struct reader input)
{
	bool long_frames = responder->settings->long_frames;
	struct frame frame;
	for (size_t size; mbap_measure(input, long_frames, &size, NULL) &&
			  mbap_decode(read_part(&input, size), long_frames, &frame, NULL);)
		answer(responder, frame.pdu, long_frames);
}

static void serve_framed_stream(struct responder *responder, enum framing framing, struct reader input)
{
	uint8_t decoded[MODBUS_RTU_MAX_ADU_LENGTH];
	struct frame frame;
	for (size_t size; request_measure_stream(framing, input, &size, NULL) && size && size <= input.left;) {
		struct reader bytes = read_part(&input, size);
		bool is_frame =
			framing == FRAMING_RTU ? rtu_decode(bytes, &frame) : ascii_decode(bytes, decoded, &frame);
		assert(is_frame);
		answer(responder, frame.pdu, false);
	}
}

static void serve_line(struct responder *responder, enum framing framing, struct reader input)
{
	static const bool is_own[UINT8_MAX + 1] = { [0] = true, [1] = true, [0x11] = true };
	struct request_framer framer = { framing, is_own };
	for (bool is_pause = false; !is_pause;) {
		struct frame frame;
		is_pause = !input.left;
		struct reader part = read_part(&input, input.left < 7 ? input.left : 7);
		do {
			size_t left = part.left;
			request_framer_add(&framer, &part);
			assert(is_pause || part.left < left);
			for (enum heard heard; (heard = request_framer_next(&framer, is_pause, &frame));)
				if (heard == HEARD_REQUEST)
					answer(responder, frame.pdu, false);
		} while (part.left);
	}
	assert(!framer.length);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
	static struct rig *rigs[COUNT_OF(projects)];
	for (size_t i = 0; i < COUNT_OF(projects); i++) {
		if (!rigs[i]) {
			rigs[i] = rig_create(&pss4k_descriptor, projects[i]);
			rig_start_host(rigs[i]);
		}
		struct responder responder;
		responder_init(&responder, ((const struct modbus_settings *)section_settings(rigs[i]->section))->server,
			       rigs[i]->host);
		serve_stream(&responder, reader_of(data, size));
		for (enum framing framing = FRAMING_RTU; framing <= FRAMING_ASCII; framing++) {
			serve_framed_stream(&responder, framing, reader_of(data, size));
			serve_line(&responder, framing, reader_of(data, size));
		}
		responder_release(&responder);
	}
	return 0;
}
