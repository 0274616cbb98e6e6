/* Takes Modbus requests on TCP, UDP and a serial line, and sends back what its owner answers. */
#pragma once

#include "common/modbus/frame.h"
#include "common/serial.h"
#include "common/tcp_server.h"

enum {
	MODBUS_PORT = 502
};

enum transport {
	TRANSPORT_TCP,
	TRANSPORT_UDP,
	TRANSPORT_BOTH /* servers only */
};

/* What they point to must outlive the listener. */
struct listener_settings {
	const char *location;         /* of its diagnostics, and its name in the status */
	struct pss4k_endpoint listen; /* its host is NULL without a network */
	enum transport transport;
	const struct serial_settings *serial; /* NULL without a line */
	struct pss4k_list units;              /* of int64_t; if empty, all are answered */
	bool long_frames;
	struct tcp_server_settings tcp;
	enum framing network_framing, line_framing;
};

/* Carries a request out and writes the reply into the empty `reply`. Returns the exception in it, or 0. */
typedef uint8_t listener_answer(void *context, struct reader pdu, bool long_frames, struct writer *reply);

/* Clients raise it too. */
extern const struct pss4k_diagnostic line_echo;

struct listener;

struct listener *listener_create(const struct listener_settings *settings, struct pss4k_host *host,
				 listener_answer *handler, void *context, struct error *error);
void listener_destroy(struct listener *listener);

/* `faulty` is the owner's state, which adds to the listener's own. */
void listener_report(const struct listener *listener, bool faulty, struct pss4k_status *status);

/* For describe(): reports an address that cannot be served on. */
void listener_check_endpoint(struct pss4k_layout *layout, const struct pss4k_endpoint *listen);
