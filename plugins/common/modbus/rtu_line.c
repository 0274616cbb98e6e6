#include "common/modbus/rtu_line.h"

#include <stdlib.h>
#include <time.h>

#include "common/loop_events.h"

/* The standard's fixed pause above 19200 baud. */
#define LEAST_GAP_NS US(1750)

struct rtu_line {
	struct serial *serial;
	const struct rtu_events *events;
	void *context;
	int64_t character_ns, pause_ns, last_received_ns;
	struct rtu_framer framer;
	struct timer pause, send_timer;
	uint8_t output[MODBUS_RTU_MAX_ADU_LENGTH];
	size_t output_length;
};

static int64_t gap_ns(const struct rtu_line *line)
{
	int64_t standard_ns = line->character_ns * 7 / 2;
	return standard_ns > LEAST_GAP_NS ? standard_ns : LEAST_GAP_NS;
}

static void on_bytes(void *context, const uint8_t *bytes, size_t size)
{
	struct rtu_line *line = context;
	line->last_received_ns = clock_monotonic_ns();
	struct frame frame;
	for (size_t i = 0; i < size; i++)
		if (rtu_framer_take(&line->framer, bytes[i], &frame))
			line->events->received(line->context, &frame);
	timer_set(&line->pause, line->framer.length ? line->last_received_ns + line->pause_ns : NEVER);
}

static void on_pause(void *context)
{
	struct rtu_line *line = context;
	struct frame frame;
	line->events->received(line->context, rtu_framer_pause(&line->framer, &frame) ? &frame : NULL);
}

static void on_change(void *context)
{
	struct rtu_line *line = context;
	line->framer.length = 0;
	timer_set(&line->pause, NEVER);
	timer_set(&line->send_timer, NEVER);
	line->events->changed(line->context);
}

static void send_when_quiet(void *context)
{
	struct rtu_line *line = context;
	int64_t quiet_ns = line->last_received_ns + gap_ns(line);
	if (clock_monotonic_ns() < quiet_ns) {
		timer_set(&line->send_timer, quiet_ns);
		return;
	}
	line->framer.length = 0;
	timer_set(&line->pause, NEVER);
	timer_set(&line->send_timer, NEVER);
	serial_send(line->serial, line->output, line->output_length); /* a frame that is lost here times out */
}

void rtu_line_send(struct rtu_line *line, const struct frame *frame)
{
	struct writer output = writer_of(line->output, sizeof(line->output));
	rtu_encode(frame, &output);
	line->output_length = output.length;
	send_when_quiet(line);
}

struct rtu_line *rtu_line_create(struct event_base *loop, const struct serial_settings *settings,
				 const struct rtu_events *events, void *context)
{
	static const struct serial_events serial_events = { on_bytes, on_change };
	struct rtu_line *line = memory_allocate(1, sizeof(*line));
	line->events = events;
	line->context = context;
	line->character_ns = serial_character_ns(settings);
	line->pause_ns = serial_pause_ns(settings);
	line->framer.measure = events->measure;
	timer_init(&line->pause, loop, on_pause, line);
	timer_init(&line->send_timer, loop, send_when_quiet, line);
	line->serial = serial_create(loop, settings, &serial_events, line);
	return line;
}

void rtu_line_destroy(struct rtu_line *line)
{
	if (!line)
		return;
	serial_destroy(line->serial);
	timer_release(&line->send_timer);
	timer_release(&line->pause);
	free(line);
}

int rtu_line_detach(struct rtu_line *line)
{
	int descriptor = serial_detach(line->serial);
	line->serial = NULL;
	rtu_line_destroy(line);
	return descriptor;
}

struct serial *rtu_line_serial(const struct rtu_line *line)
{
	return line->serial;
}
