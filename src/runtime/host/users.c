/* A plugin's sign-ins, which the device's account lookup decides. */
#include <stdlib.h>

#include "runtime/host/service.h"
#include "runtime/storage/timer.h"

struct sign_in_attempt {
	struct pss4k_user user;
	struct arena arena;
	struct service *service;
	struct account_lookup_answer answer;
	pss4k_sign_in_reader *done;
	void *context;
	STAILQ_ENTRY(sign_in_attempt) link;
};

static void sign_out(UNUSED struct pss4k_users *users, struct pss4k_user *user)
{
	if (user)
		arena_release(&((struct sign_in_attempt *)user)->arena);
	free(user);
}

static void tell_plugin(UNUSED evutil_socket_t descriptor, UNUSED short what, void *context)
{
	struct service *service = context;
	struct sign_in_attempt *attempt = STAILQ_FIRST(&service->sign_in_attempts);
	STAILQ_REMOVE_HEAD(&service->sign_in_attempts, link);
	if (!STAILQ_EMPTY(&service->sign_in_attempts))
		timer_start(service->sign_in_timer, 0);
	struct account_lookup_answer answer = attempt->answer;
	attempt->done(attempt->context, answer.is_accepted ? &attempt->user : NULL, answer.is_throttled);
	if (!answer.is_accepted)
		sign_out(NULL, &attempt->user);
}

/* The account lookup may answer within the plugin's call. */
static void take_answer(void *context, const struct account_lookup_answer *answer)
{
	struct sign_in_attempt *attempt = context;
	struct service *service = attempt->service;
	attempt->answer = *answer;
	attempt->user.role = answer->role;
	if (service->is_closed) {
		sign_out(NULL, &attempt->user);
	} else {
		STAILQ_INSERT_TAIL(&service->sign_in_attempts, attempt, link);
		timer_start(service->sign_in_timer, 0);
	}
	service_release(service);
}

static void sign_in(struct pss4k_users *users, const char *name, const char *password, const char *origin,
		    pss4k_sign_in_reader *done, void *context)
{
	struct service *service = SERVICE_OF(users, users);
	struct account_lookup *account_lookup = service->host->account_lookup;
	struct sign_in_attempt *attempt = memory_allocate(1, sizeof(*attempt));
	*attempt = (struct sign_in_attempt){ .service = service_hold(service), .done = done, .context = context };
	attempt->user =
		(struct pss4k_user){ arena_copy_text(&attempt->arena, name), arena_copy_text(&attempt->arena, origin) };
	if (account_lookup)
		account_lookup->check(account_lookup, name, password, origin, take_answer, attempt);
	else
		take_answer(attempt, &(struct account_lookup_answer){ 0 });
}

static bool is_signed_in(struct pss4k_users *users, const struct pss4k_user *user)
{
	struct account_lookup *account_lookup = SERVICE_OF(users, users)->host->account_lookup;
	return account_lookup && account_lookup->revision(account_lookup, user->name) ==
					 ((const struct sign_in_attempt *)user)->answer.revision;
}

void service_offer_users(struct service *service)
{
	service->users = (struct pss4k_users){ sign_in, is_signed_in, sign_out };
	STAILQ_INIT(&service->sign_in_attempts);
	service->sign_in_timer = evtimer_new(service->host->events, tell_plugin, service);
}

void service_withdraw_users(struct service *service)
{
	timer_free(service->sign_in_timer);
	for (struct sign_in_attempt *attempt; (attempt = STAILQ_FIRST(&service->sign_in_attempts));) {
		STAILQ_REMOVE_HEAD(&service->sign_in_attempts, link);
		sign_out(NULL, &attempt->user);
	}
}
