/* A serial line of 8-bit characters. A port that is missing or goes away is opened again when it is back. */
#pragma once

#include <stddef.h>

#include "pss4k/plugin.h"

enum serial_parity {
	SERIAL_PARITY_NONE,
	SERIAL_PARITY_EVEN,
	SERIAL_PARITY_ODD
};

struct serial_settings {
	const char *port;
	int64_t baud, stop_bits;
	int parity;
	bool rs485;
};

extern const struct pss4k_setting serial_setting_table[];

bool serial_settings_equal(const struct serial_settings *one, const struct serial_settings *other);
/* The time that one character takes. */
int64_t serial_character_ns(const struct serial_settings *settings);

struct serial_events {
	void (*received)(void *context, const uint8_t *bytes, size_t size);
	/* The line has opened or failed; see serial_failure(). Not called from serial_create(). */
	pss4k_callback *changed;
};

struct serial;

struct serial *serial_create(struct event_base *loop, const struct serial_settings *settings,
			     const struct serial_events *events, void *context);
void serial_destroy(struct serial *serial);

/* Why the line is not open; NULL if it is. */
const char *serial_failure(const struct serial *serial);
/* -1 while it is not open. */
int serial_descriptor(const struct serial *serial);

/* False if the driver did not take all of it. */
bool serial_send(struct serial *serial, const void *bytes, size_t size);
