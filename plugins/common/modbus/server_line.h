/* A server's serial line: RTU or ASCII frames, with the pauses between them. */
#pragma once

#include "common/modbus/frame.h"
#include "common/serial.h"

struct server_line_events {
	void (*request)(void *context, const struct frame *frame);
	pss4k_callback *damaged; /* bytes were no frame */
	pss4k_callback *echoed;  /* the last reply has come back, though the settings have no `echo` */
	pss4k_callback *changed; /* as in struct serial_events */
};

struct server_line;

/* `is_own` has a flag for each unit. */
struct server_line *server_line_create(struct event_base *loop, const struct serial_settings *settings,
				       enum framing framing, const bool *is_own,
				       const struct server_line_events *events, void *context);
void server_line_destroy(struct server_line *line);

struct serial *server_line_serial(const struct server_line *line);

/* Sends as soon as the line has been quiet for the gap. It replaces a frame that is still waiting. */
void server_line_send(struct server_line *line, const struct frame *frame);

/* The silence between two frames: 3.5 characters. */
int64_t line_gap_ns(const struct serial_settings *settings);
