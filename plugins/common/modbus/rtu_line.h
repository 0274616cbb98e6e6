/* RTU frames on a serial line, with the pauses between them. */
#pragma once

#include "common/modbus/frame.h"
#include "common/serial.h"

struct rtu_events {
	size_t (*measure)(struct reader start);
	/* NULL for bytes that were no frame. */
	void (*received)(void *context, const struct frame *frame);
	pss4k_callback *changed; /* as in struct serial_events */
};

struct rtu_line;

struct rtu_line *rtu_line_create(struct event_base *loop, const struct serial_settings *settings,
				 const struct rtu_events *events, void *context);
void rtu_line_destroy(struct rtu_line *line);
/* Destroys it as serial_detach() does. A frame that is waiting is not sent. */
int rtu_line_detach(struct rtu_line *line);

struct serial *rtu_line_serial(const struct rtu_line *line);

/* Sends as soon as the line has been quiet for 3.5 characters. It replaces a frame that is still waiting. */
void rtu_line_send(struct rtu_line *line, const struct frame *frame);
