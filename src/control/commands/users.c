/* The commands on accounts, and those about the caller. */
#include <string.h>

#include "control/auth/accounts.h"
#include "control/commands/commands.h"
#include "control/network/remote.h"

void command_whoami(struct request *request)
{
	static const char *const credentials[] = { "host", "password", "token", "session", "link" };
	const struct caller *caller = &request->caller;
	request->reply(request, API_DONE,
		       json_pack("{so ss ss}", "name", json_text(caller->name), "role", role_names[caller->role],
				 "credential", credentials[caller->credential]));
}

void command_certificate(struct request *request)
{
	const char *fingerprint = request->control->fingerprint;
	if (fingerprint)
		request->reply(request, API_DONE, json_pack("{ss}", "fingerprint", fingerprint));
	else
		request_fail(request, API_REFUSED, "the daemon does not listen with TLS; see --listen in pss4kd(8)");
}

/* A token must not be a way to anything that outlasts it. */
static bool has_given_password(struct request *request)
{
	if (request->caller.credential == CREDENTIAL_PASSWORD)
		return true;
	request_fail(request, API_REFUSED, "this needs the name and the password of an account");
	return false;
}

void command_login(struct request *request)
{
	const struct caller *caller = &request->caller;
	if (caller->credential == CREDENTIAL_LINK)
		sessions_end(accounts_sessions(request->control->accounts), caller->name, caller->label);
	else if (!has_given_password(request))
		return;
	char token[SECRET_TEXT_SIZE];
	sessions_open(accounts_sessions(request->control->accounts), caller, clock_monotonic_ns(), token);
	request->reply(request, API_DONE,
		       json_pack("{ss so ss}", "token", token, "name", json_text(caller->name), "role",
				 role_names[caller->role]));
}

/* The token stands in the fragment, which a browser sends to no server. */
void command_link(struct request *request)
{
	const struct remote *listener = request->control->listener;
	if (request->caller.credential != CREDENTIAL_HOST || !listener) {
		request_fail(request, API_REFUSED,
			     listener ? "a link can only be made on the device itself, through its socket"
				      : "the daemon serves no page; see --listen in pss4kd(8)");
		return;
	}
	struct caller caller = request->caller;
	if (!role_parse(request_text(request, "role"), &caller.role))
		caller.role = PSS4K_ROLE_ENGINEER;
	char token[SECRET_TEXT_SIZE];
	sessions_open_link(accounts_sessions(request->control->accounts), &caller, clock_monotonic_ns(), token);
	struct text url = { 0 };
	remote_format_url(listener, &url);
	text_printf(&url, "/#link=%s", token);
	request->reply(request, API_DONE, json_pack("{so}", "url", json_text(url.bytes)));
	text_release(&url);
}

void command_logout(struct request *request)
{
	if (request->caller.credential != CREDENTIAL_SESSION) {
		request_fail(request, API_REFUSED, "this needs the token of a session");
		return;
	}
	sessions_end(accounts_sessions(request->control->accounts), request->caller.name, request->caller.label);
	request->reply(request, API_DONE, json_object());
}

void command_users(struct request *request)
{
	struct error error;
	const json_t *list = accounts_list(request->control->accounts, &error);
	if (list)
		request->reply(request, API_DONE, json_pack("{so}", "users", account_list_describe(list)));
	else
		request_fail(request, API_REFUSED, error.message);
}

static struct account_edit edit_of(const struct request *request, enum account_action action)
{
	return (struct account_edit){ action, request_text(request, "name"), request_text(request, "role"),
				      request_text(request, "password"), request_text(request, "label") };
}

static void submit(struct request *request, struct account_edit edit)
{
	accounts_edit(request->control->accounts, &edit, request_completion(request));
}

void command_password(struct request *request)
{
	if (has_given_password(request))
		submit(request, (struct account_edit){ ACCOUNT_CHANGE, request->caller.name,
						       .password = request_text(request, "password") });
}

void command_user_add(struct request *request)
{
	submit(request, edit_of(request, ACCOUNT_ADD));
}

void command_user_change(struct request *request)
{
	struct account_edit edit = edit_of(request, ACCOUNT_CHANGE);
	if (edit.role || edit.password)
		submit(request, edit);
	else
		request_fail(request, API_MALFORMED, "user_change needs 'role' or 'password'");
}

void command_user_remove(struct request *request)
{
	submit(request, edit_of(request, ACCOUNT_REMOVE));
}

static void reply_token(void *request, const struct error *error, const void *token)
{
	if (!request_refuse(request, error))
		((struct request *)request)->reply(request, API_DONE, json_pack("{ss}", "token", token));
}

void command_token_add(struct request *request)
{
	char token[SECRET_TEXT_SIZE];
	secret_generate("pss4k_", token);
	struct account_edit edit = edit_of(request, ACCOUNT_ADD_TOKEN);
	int64_t now_ns = clock_host_ns(), life_ns = request_duration(request, "for", 0);
	edit.token = token;
	edit.now_s = now_ns / SECONDS(1);
	if (life_ns)
		edit.expires_s = (now_ns + life_ns) / SECONDS(1) + 1;
	accounts_edit(request->control->accounts, &edit, (struct completion){ reply_token, request });
}

void command_token_remove(struct request *request)
{
	submit(request, edit_of(request, ACCOUNT_REMOVE_TOKEN));
}
