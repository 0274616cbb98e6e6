#include "opcua/services/server.h"

#include <stdlib.h>

#include "opcua/services/session.h"

#define HOUSEKEEPING_INTERVAL_NS MS(100)

enum {
	SESSIONLESS_PERCENT = 10,
	OPEN_PERCENT = 25,
	TRUSTED_PERCENT = 50
};

static const struct pss4k_diagnostic untrusted = {
	"certificate-rejected", PSS4K_SEVERITY_WARNING,
	"If the client belongs here, compare its thumbprint and run 'pss4kctl section opcua trust THUMBPRINT'."
};
static const struct pss4k_diagnostic refused = {
	"client-refused", PSS4K_SEVERITY_WARNING,
	"If the client belongs here, check its security settings, and the section's 'allow' and 'max_sessions'."
};
static const struct pss4k_diagnostic dropped = {
	"client-dropped", PSS4K_SEVERITY_WARNING,
	"Check that the client speaks OPC UA with Basic256Sha256, and check the network."
};

static void on_channel_closed(struct ua_channel *channel)
{
	struct ua_session *session;
	struct ua_job *job;
	LIST_FOREACH(session, &channel->server->sessions, link)
		if (session->channel == channel)
			ua_session_detach(session);
	LIST_FOREACH(job, &channel->server->jobs, link)
		if (job->channel == channel)
			job->channel = NULL;
}

static const struct ua_channel_events channel_events = { ua_dispatch, on_channel_closed };

static void do_housekeeping(void *context)
{
	struct ua_server *server = context;
	int64_t now = clock_monotonic_ns();
	for (struct ua_session *session = LIST_FIRST(&server->sessions), *next; session; session = next) {
		next = LIST_NEXT(session, link);
		ua_session_supervise(session, now);
	}
	ua_snapshot_poll(&server->space.snapshot);
	if (!LIST_EMPTY(&server->sessions))
		timer_set(&server->housekeeping, now + HOUSEKEEPING_INTERVAL_NS);
}

void ua_server_start_housekeeping(struct ua_server *server)
{
	timer_set_after(&server->housekeeping, 0);
}

struct ua_server *ua_server_create(const struct ua_settings *settings, struct pss4k_host *host)
{
	struct ua_server *server = memory_allocate(1, sizeof(*server));
	server->host = host;
	server->settings = settings;
	server->channel_events = &channel_events;
	/* So that a client does not take a new subscription for one from before a restart. */
	ua_random(&server->last_number, sizeof(server->last_number));
	server->last_number >>= 2;
	ua_space_init(&server->space, host, settings);
	ua_rate_limiter_init(&server->sessionless, host->events, SESSIONLESS_PERCENT);
	ua_rate_limiter_init(&server->open_quota.limiter, host->events, OPEN_PERCENT);
	ua_rate_limiter_init(&server->trusted_quota.limiter, host->events, TRUSTED_PERCENT);
	timer_init(&server->housekeeping, host->events, do_housekeeping, server);
	transient_diagnostic_init(&server->untrusted, host, &untrusted, "");
	transient_diagnostic_init(&server->refused, host, &refused, "");
	transient_diagnostic_init(&server->dropped, host, &dropped, "");
	return server;
}

void ua_server_destroy(struct ua_server *server)
{
	for (struct ua_session *session = LIST_FIRST(&server->sessions), *next; session; session = next) {
		next = LIST_NEXT(session, link);
		ua_session_destroy(session);
	}
	for (struct ua_job *job = LIST_FIRST(&server->jobs), *next; job; job = next) {
		next = LIST_NEXT(job, link);
		ua_job_destroy(job);
	}
	transient_diagnostic_release(&server->dropped);
	transient_diagnostic_release(&server->refused);
	transient_diagnostic_release(&server->untrusted);
	timer_release(&server->housekeeping);
	ua_rate_limiter_release(&server->trusted_quota.limiter);
	ua_rate_limiter_release(&server->open_quota.limiter);
	ua_rate_limiter_release(&server->sessionless);
	ua_space_release(&server->space);
	ua_certificate_store_release(&server->store);
	free(server);
}

void ua_server_disconnect_certificate(struct ua_server *server, const struct ua_certificate *certificate)
{
	struct ua_channel *channel;
	LIST_FOREACH(channel, &server->channels, link)
		if (channel->certificate == certificate)
			ua_channel_end(channel, UA_BAD_SECURITY_CHECKS_FAILED, "the certificate is no longer trusted");
	for (struct ua_session *session = LIST_FIRST(&server->sessions), *next; session; session = next) {
		next = LIST_NEXT(session, link);
		if (session->certificate == certificate)
			ua_session_destroy(session);
	}
}
