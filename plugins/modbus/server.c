#include "modbus/server.h"

#include <stdlib.h>

#include "common/loop_events.h"
#include "modbus/responder.h"

#define LOCATION "Server"

static const struct pss4k_diagnostic write_timeout = {
	"write-timeout", PSS4K_SEVERITY_WARNING,
	"Check the client and the network. Each value is valid again once it has been written again."
};

struct server {
	const struct server_settings *settings;
	struct pss4k_host *host;
	struct responder responder;
	struct listener *listener;
	struct timer expiry;
	bool expired;
};

static void expire(void *context)
{
	struct server *server = context;
	char text[DURATION_TEXT_SIZE];
	server->expired = true;
	responder_expire(&server->responder);
	server->host->raise(server->host, &write_timeout, LOCATION,
			    "no client has written for %s, so the written data is invalid",
			    duration_format(server->settings->write_timeout_ns, text));
}

static void note_write(struct server *server)
{
	server->expired = false;
	server->host->clear(server->host, &write_timeout, LOCATION);
	timer_postpone(&server->expiry, server->settings->write_timeout_ns);
}

static uint8_t answer(void *context, struct reader pdu, bool long_frames, struct writer *reply)
{
	struct server *server = context;
	uint64_t writes = server->responder.writes;
	if (server->settings->write_timeout_ns) {
		int64_t now_ns = clock_monotonic_ns();
		if (now_ns >= server->expiry.deadline_ns && !server->expired) /* the loop has stood still */
			expire(server);
		server->responder.valid_until_ns = now_ns + server->settings->write_timeout_ns;
	}
	uint8_t exception = responder_answer(&server->responder, pdu, long_frames, reply);
	if (server->settings->write_timeout_ns && server->responder.writes != writes)
		note_write(server);
	return exception;
}

struct server *server_create(const struct server_settings *settings, struct pss4k_host *host, struct error *error)
{
	const struct listener_settings listening = {
		.location = LOCATION,
		.listen = settings->listen,
		.transport = (enum transport)settings->transport,
		.serial = settings->serial ? &settings->serial->line : NULL,
		.units = settings->units,
		.long_frames = settings->long_frames,
		.tcp = settings->tcp,
		.network_framing = (enum framing)settings->framing,
		.line_framing = settings->serial ? (enum framing)settings->serial->framing : FRAMING_RTU,
	};
	struct server *server = memory_allocate(1, sizeof(*server));
	*server = (struct server){ settings, host };
	responder_init(&server->responder, settings, host);
	timer_init(&server->expiry, host->events, expire, server);
	server->listener = listener_create(&listening, host, answer, server, error);
	if (server->listener)
		return server;
	server_destroy(server);
	return NULL;
}

void server_destroy(struct server *server)
{
	if (!server)
		return;
	listener_destroy(server->listener);
	timer_release(&server->expiry);
	responder_release(&server->responder);
	free(server);
}

void server_report(const struct server *server, struct pss4k_status *status)
{
	listener_report(server->listener, server->expired, status);
}
