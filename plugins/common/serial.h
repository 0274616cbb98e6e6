/* A serial line. A port that is missing or goes away is opened again when it is back. */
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
	int64_t data_bits; /* 0 means 8 */
	bool handshake;    /* by RTS and CTS */
	bool echo;         /* the adapter receives what it sends, which is then dropped */
};

extern const char *const serial_parities[];

/* The rows for a struct whose member `line` holds these settings. */
#define SERIAL_SETTINGS(owner, baud_fallback, stop_bits_fallback)                                                \
	PSS4K_PATH("port", owner, line.port, .required = true, .help = "The device, such as /dev/ttyUSB0."),     \
		PSS4K_INTEGER("baud", owner, line.baud, .fallback = (baud_fallback), .min = 50, .max = 12000000, \
			      .help = "Bits per second."),                                                       \
		PSS4K_CHOICE("parity", owner, line.parity, serial_parities, .fallback = "even",                  \
			     .help = "The parity bit."),                                                         \
		PSS4K_INTEGER("stop_bits", owner, line.stop_bits, .fallback = (stop_bits_fallback), .min = 1,    \
			      .max = 2, .help = "The number of stop bits."),                                     \
		PSS4K_BOOLEAN("rs485", owner, line.rs485, .help = "Has the driver switch the transmitter by RTS.")

/* The same as a group of its own, with 19200 baud and one stop bit. */
extern const struct pss4k_setting serial_setting_table[];

bool serial_settings_equal(const struct serial_settings *one, const struct serial_settings *other);
/* The time that one character takes. */
int64_t serial_character_ns(const struct serial_settings *settings);
/* The silence after which no more of a frame is expected, however the adapter hands it over. */
int64_t serial_pause_ns(const struct serial_settings *settings);

struct serial_events {
	void (*received)(void *context, const uint8_t *bytes, size_t size);
	/* The line has opened or failed; see serial_failure(). Not called from serial_create(). */
	pss4k_callback *changed;
	/* Optional: here came a break, or a character with a wrong parity or stop bit. It is dropped in any case. */
	pss4k_callback *damaged;
};

struct serial;

struct serial *serial_create(struct event_base *loop, const struct serial_settings *settings,
			     const struct serial_events *events, void *context);
void serial_destroy(struct serial *serial);

/* Why the line is not open; NULL if it is. */
const char *serial_failure(const struct serial *serial);
/* It is not open, and not just because it is still being closed, as after a stopped section's last telegrams. */
bool serial_is_lost(const struct serial *serial);
/* Raises or clears the diagnostic `line-lost` accordingly. */
void serial_diagnose(const struct serial *serial, struct pss4k_host *host, const char *location);

/* Sends all of it or, if the line is closed or the driver has not yet taken all that came before, nothing. */
bool serial_send(struct serial *serial, const void *bytes, size_t size);
/* The bytes that have not yet left. */
size_t serial_unsent(const struct serial *serial);
/* A USB adapter is closed for that, and is then awaited: `changed` is called when it is open again. */
void serial_discard_unsent(struct serial *serial);

/*
 * For last exchanges off the loop, after the section has stopped: destroys an open line, but leaves its descriptor
 * open. Whoever wants the port meanwhile waits without a diagnostic.
 */
int serial_detach(struct serial *serial);
/* It may block, and may be called from any thread. */
void serial_close_detached(int descriptor);
