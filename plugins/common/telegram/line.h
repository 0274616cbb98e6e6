/* A station with its timers and diagnostics, on a serial port or a TCP connection. */
#pragma once

#include "base/cursor.h"
#include "common/telegram/settings.h"

struct line_transport {
	/* Takes all of it, unless the line is closed. It must not call the line. */
	bool (*send)(void *context, const uint8_t *bytes, size_t size);
	size_t (*unsent)(void *context);
	void (*discard_unsent)(void *context);
};

enum line_state {
	LINE_OPENING, /* as LINE_LOST, but only for a moment, so that the program's jobs wait instead of failing */
	LINE_OPEN,
	LINE_LOST
};

struct line;

/* It does nothing before its first line_set_state(). */
struct line *line_create(const struct line_settings *settings, struct pss4k_host *host,
			 const struct line_transport *transport, void *context);
void line_destroy(struct line *line);

void line_set_state(struct line *line, enum line_state state);
/* The area has changed or has been consumed; it may be another line's. */
void line_notify(struct line *line, uint32_t area);

/* Follow these with line_advance() or line_set_state(). With `can_wait`, bytes stay unread while the FIFO is full. */
void line_take(struct line *line, struct reader *bytes, bool can_wait);
void line_take_damage(struct line *line);
/* The partner has sent all, which ends a telegram as the gap does. */
void line_end_telegram(struct line *line);
/* Drops an unfinished telegram, and ends the job under way. The received data stays valid. */
void line_end_connection(struct line *line, bool has_all_left);
void line_advance(struct line *line);

/* `failure` is the transport's, or NULL. Without any, the link has this detail. */
struct pss4k_link line_link(const struct line *line, const char *failure, const char *detail);
