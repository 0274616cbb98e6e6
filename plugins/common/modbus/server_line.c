#include "common/modbus/server_line.h"

#include <stdlib.h>
#include <sys/param.h>

#include "common/loop_events.h"
#include "common/modbus/request_framer.h"

/* The standard's fixed pause above 19200 baud. */
#define LEAST_GAP_NS US(1750)
#define ASCII_PAUSE_NS SECONDS(1)

enum {
	HASTY_COPIES_OF_AN_ECHO = 8
};

struct server_line {
	struct serial *serial;
	const struct serial_settings *settings;
	const struct server_line_events *events;
	void *context;
	int64_t last_received_ns, sent_ns;
	struct request_framer framer;
	struct timer pause, send_timer;
	uint8_t output[ASCII_MAX_LENGTH];
	size_t output_length;
	bool may_echo;  /* no frame has come since the reply was sent */
	bool has_echo;  /* it has been seen beyond doubt */
	unsigned hasty; /* copies of the reply in a row that came sooner than a client could have sent them */
};

int64_t line_gap_ns(const struct serial_settings *settings)
{
	return MAX(serial_character_ns(settings) * 7 / 2, LEAST_GAP_NS);
}

static bool is_copy_of_reply(const struct server_line *line, const struct frame *frame)
{
	uint8_t buffer[ASCII_MAX_LENGTH];
	struct writer bytes = writer_of(buffer, sizeof(buffer));
	frame_encode(line->framer.framing, frame, &bytes);
	return bytes.length == line->output_length && !memcmp(buffer, line->output, bytes.length);
}

/* The reply to a single write is also a valid request, which a client may well repeat. */
static bool is_echo(struct server_line *line, const struct frame *frame)
{
	if (!line->may_echo)
		return false;
	line->may_echo = false;
	if (!is_copy_of_reply(line, frame)) {
		line->has_echo = false;
		line->hasty = 0;
		return false;
	}
	line->has_echo |= !request_is_its_own_reply(frame->pdu);
	int64_t both_frames_ns = 2 * (int64_t)line->output_length * serial_character_ns(line->settings);
	line->hasty = line->last_received_ns - line->sent_ns < both_frames_ns ? line->hasty + 1 : 0;
	if (!line->has_echo && line->hasty < HASTY_COPIES_OF_AN_ECHO)
		return false;
	line->hasty = 0;
	return true;
}

static void deliver(struct server_line *line, bool is_pause)
{
	struct frame frame;
	for (enum heard heard; (heard = request_framer_next(&line->framer, is_pause, &frame));)
		if (heard == HEARD_DAMAGE)
			line->events->damaged(line->context);
		else if (is_echo(line, &frame))
			line->events->echoed(line->context);
		else if (heard == HEARD_REQUEST)
			line->events->request(line->context, &frame);
}

static void on_bytes(void *context, const uint8_t *bytes, size_t size)
{
	struct server_line *line = context;
	line->last_received_ns = clock_monotonic_ns();
	for (struct reader input = reader_of(bytes, size); input.left;) {
		request_framer_add(&line->framer, &input);
		deliver(line, false);
	}
	int64_t pause_ns =
		serial_pause_ns(line->settings) + (line->framer.framing == FRAMING_ASCII ? ASCII_PAUSE_NS : 0);
	timer_set(&line->pause, line->framer.length ? line->last_received_ns + pause_ns : NEVER);
}

static void on_pause(void *context)
{
	deliver(context, true);
}

static void on_change(void *context)
{
	struct server_line *line = context;
	request_framer_clear(&line->framer);
	line->may_echo = line->has_echo = false;
	timer_set(&line->pause, NEVER);
	timer_set(&line->send_timer, NEVER);
	line->events->changed(line->context);
}

static void send_when_quiet(void *context)
{
	struct server_line *line = context;
	int64_t now_ns = clock_monotonic_ns(), quiet_ns = line->last_received_ns + line_gap_ns(line->settings);
	if (now_ns < quiet_ns) {
		timer_set(&line->send_timer, quiet_ns);
		return;
	}
	request_framer_clear(&line->framer);
	timer_set(&line->pause, NEVER);
	timer_set(&line->send_timer, NEVER);
	line->sent_ns = now_ns;
	/* A frame that is lost here times out. */
	line->may_echo = serial_send(line->serial, line->output, line->output_length) && !line->settings->echo;
}

void server_line_send(struct server_line *line, const struct frame *frame)
{
	struct writer output = writer_of(line->output, sizeof(line->output));
	frame_encode(line->framer.framing, frame, &output);
	line->output_length = output.length;
	send_when_quiet(line);
}

struct server_line *server_line_create(struct event_base *loop, const struct serial_settings *settings,
				       enum framing framing, const bool *is_own,
				       const struct server_line_events *events, void *context)
{
	static const struct serial_events serial_events = { on_bytes, on_change };
	struct server_line *line = memory_allocate(1, sizeof(*line));
	*line = (struct server_line){ .settings = settings, events, context, .framer = { framing, is_own } };
	timer_init(&line->pause, loop, on_pause, line);
	timer_init(&line->send_timer, loop, send_when_quiet, line);
	line->serial = serial_create(loop, settings, &serial_events, line);
	return line;
}

void server_line_destroy(struct server_line *line)
{
	if (!line)
		return;
	serial_destroy(line->serial);
	timer_release(&line->send_timer);
	timer_release(&line->pause);
	free(line);
}

struct serial *server_line_serial(const struct server_line *line)
{
	return line->serial;
}
