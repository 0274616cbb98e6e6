/* What a running section sees of the whole device: the host API's variables, survey and users. */
#pragma once

#include "runtime/host/host.h"

/* It lives until its section has stopped and all that the section asked for has ended. */
struct service {
	struct pss4k_variables variables;
	struct pss4k_survey survey;
	struct pss4k_users users;
	struct host *host;
	char *section, *directory;
	unsigned holders;
	bool is_closed; /* the plugin is not to be called again */

	struct arena found; /* the last result of find() */
	struct pss4k_overview overview;
	int64_t log_credit_ns; /* see log_changes() */
	uint64_t unlogged_writes;
	STAILQ_HEAD(, sign_in_attempt) sign_in_attempts; /* that the plugin has yet to be told of */
	struct event *sign_in_timer;
};

#define SERVICE_OF(pointer, member) ((struct service *)((char *)(pointer)-offsetof(struct service, member)))

struct service *service_open(struct host *host, const char *section);
void service_close(struct service *service);

/*
 * Queues an operation, whose data the caller then fills; `done` gets that, and must release the service.
 * NULL while the daemon shuts down, when the section is about to stop.
 */
struct operation *service_operation(struct service *service, const struct step *steps, size_t data_size,
				    void (*done)(void *data, const struct error *error, const void *result));

struct service *service_hold(struct service *service);
void service_release(struct service *service);

/* Each fills its part of a new service. */
void service_offer_symbols(struct service *service);
void service_offer_reading(struct service *service);
void service_offer_writing(struct service *service);
void service_offer_users(struct service *service);
void service_withdraw_users(struct service *service);
