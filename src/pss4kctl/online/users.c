#include "pss4kctl/online/users.h"

#include <string.h>
#include <time.h>

#include "base/clock.h"
#include "control/auth/caller.h"
#include "pss4kctl/online/client.h"
#include "pss4kctl/online/output.h"
#include "pss4kctl/online/prompt.h"

static void add_token_row(struct table *table, const json_t *token)
{
	char date[LOCAL_TIME_SIZE], now[WALL_TEXT_SIZE];
	const char *expires = json_field_text(token, "expires");
	bool has_expired = *expires && strcmp(expires, wall_format(clock_host_ns(), now)) <= 0;
	table_row(table);
	table_cell(table, STYLE_PLAIN, "%s", "");
	table_cell(table, STYLE_PLAIN, "%s", json_field_text(token, "role"));
	table_cell(table, STYLE_PLAIN, "token %s", json_field_text(token, "label"));
	table_cell(table, has_expired ? STYLE_RED : STYLE_PLAIN, "%.16s",
		   *expires ? local_time(token, "expires", date) : "never");
}

static void show_users(const json_t *answer)
{
	if (!json_array_size(json_object_get(answer, "users"))) {
		puts("No accounts. 'pss4kctl user add NAME ROLE' makes one.");
		return;
	}
	struct table table = { 0 };
	table_head(&table, (const char *const[]){ "NAME", "ROLE", "CREDENTIAL", "EXPIRES", NULL });
	FIELD_EACH(user, answer, "users") {
		table_row(&table);
		table_cell(&table, STYLE_BOLD, "%s", json_field_text(user, "name"));
		table_cell(&table, STYLE_PLAIN, "%s", json_field_text(user, "role"));
		table_cell(&table, STYLE_PLAIN, "%s", json_field_flag(user, "password") ? "password" : "no password");
		FIELD_EACH(token, user, "tokens")
			add_token_row(&table, token);
	}
	table_print(&table, "");
}

static void show_token(const json_t *answer)
{
	output_line(STYLE_PLAIN, "%s", json_field_text(answer, "token"));
}

static void show_caller(const json_t *answer)
{
	output_line(STYLE_PLAIN, "%s (%s)", json_field_text(answer, "name"), json_field_text(answer, "role"));
}

static void show_fingerprint(const json_t *answer)
{
	output_line(STYLE_PLAIN, "%s", json_field_text(answer, "fingerprint"));
}

static const struct action {
	const char *name, *usage, *route;
	const char *keys[2];    /* of its arguments */
	const char *options[2]; /* that it takes */
	bool asks_password;
	void (*show)(const json_t *answer);
} actions[] = {
	{ "list", "", "users", .show = show_users },
	{ "add", "NAME ROLE", "user_add", { "name", "role" }, { "no-password" }, true },
	{ "remove", "NAME", "user_remove", { "name" } },
	{ "role", "NAME ROLE", "user_change", { "name", "role" } },
	{ "password", "NAME", "user_change", { "name" }, .asks_password = true },
	{ "token", "NAME LABEL", "token_add", { "name", "label" }, { "role", "for" }, .show = show_token },
	{ "revoke", "NAME LABEL", "token_remove", { "name", "label" } },
};

static const struct command_option user_options[] = {
	{ "no-password", NULL, "add: create an account without a password, for API tokens only" },
	{ "role", "viewer|operator|engineer|administrator",
	  "token: limit the token to a lower role than the account's" },
	{ "for", "TIME", "token: let the token expire after this time" },
	{ 0 },
};

static enum exit_code explain_actions(const struct invocation *invocation)
{
	struct text text = { 0 };
	for (const struct action *action = actions; action < actions + COUNT_OF(actions); action++)
		text_printf(&text, "%s%s%s%s", text.length ? ", " : "", action->name, *action->usage ? " " : "",
			    action->usage);
	invocation_usage_error(invocation, "user takes one of: %s", text.bytes);
	text_release(&text);
	return EXIT_USAGE;
}

static bool takes_option(const struct action *action, const char *name)
{
	for (size_t index = 0; index < COUNT_OF(action->options); index++)
		if (action->options[index] && strcmp(action->options[index], name) == 0)
			return true;
	return false;
}

static enum exit_code collect(const struct invocation *invocation, const struct action *action, json_t *arguments)
{
	for (uint32_t index = 1; index < invocation->arguments.count; index++)
		json_object_set_new(arguments, action->keys[index - 1], json_word(invocation->arguments.items[index]));
	for (const struct command_option *option = user_options; option->name; option++) {
		const char *value = invocation_option(invocation, option->name);
		if (value && !takes_option(action, option->name))
			return invocation_usage_error(invocation, "'user %s' takes no --%s", action->name,
						      option->name);
		if (value && option->value)
			json_object_set_new(arguments, option->name, json_word(value));
	}
	enum pss4k_role role;
	if (json_object_get(arguments, "role") && !role_parse(json_field_text(arguments, "role"), &role))
		return invocation_usage_error(invocation, "a role is viewer, operator, engineer or administrator");
	return EXIT_DONE;
}

/* Signing in comes first, so that the old password is asked for before the new one. Anybody may change their own. */
static enum exit_code add_password(const struct invocation *invocation, json_t *arguments, const char **route)
{
	struct client client = { invocation };
	json_t *caller = NULL;
	struct text password = { 0 };
	const char *name = json_field_text(arguments, "name");
	enum exit_code code = client_call(&client, "whoami", NULL, &caller);
	if (code == EXIT_DONE && !prompt_new_password(name, &password))
		code = EXIT_REFUSED;
	json_object_set_new(arguments, "password", json_word(text_string(&password)));
	if (strcmp(*route, "user_change") == 0 && strcmp(json_field_text(caller, "credential"), "password") == 0 &&
	    strcmp(json_field_text(caller, "name"), name) == 0) {
		*route = "password";
		json_object_del(arguments, "name");
	}
	text_release(&password);
	json_decref(caller);
	client_close(&client);
	return code;
}

static enum exit_code run_user(const struct invocation *invocation)
{
	const char *wanted = invocation->arguments.count ? invocation->arguments.items[0] : "list";
	const struct action *action = actions;
	while (strcmp(action->name, wanted) != 0)
		if (++action == actions + COUNT_OF(actions))
			return explain_actions(invocation);
	if (invocation->arguments.count && invocation->arguments.count != 1U + !!action->keys[0] + !!action->keys[1])
		return invocation_usage_error(invocation, "'user %s' takes %s", action->name,
					      *action->usage ? action->usage : "no arguments");
	const char *route = action->route;
	json_t *arguments = json_object();
	enum exit_code code = collect(invocation, action, arguments);
	if (code == EXIT_DONE && action->asks_password && !invocation_option(invocation, "no-password"))
		code = add_password(invocation, arguments, &route);
	if (code == EXIT_DONE)
		return client_run(invocation, route, arguments, action->show);
	json_decref(arguments);
	return code;
}

static enum exit_code run_whoami(const struct invocation *invocation)
{
	return client_run(invocation, "whoami", NULL, show_caller);
}

static enum exit_code run_certificate(const struct invocation *invocation)
{
	return client_run(invocation, "certificate", NULL, show_fingerprint);
}

static void show_link(const json_t *answer)
{
	output_line(STYLE_PLAIN, "%s", json_field_text(answer, "url"));
}

static enum exit_code run_link(const struct invocation *invocation)
{
	const char *name = invocation_option(invocation, "role");
	enum pss4k_role role;
	if (name && !role_parse(name, &role))
		return invocation_usage_error(invocation, "a role is viewer, operator, engineer or administrator");
	return client_run(invocation, "link", json_pack("{ss*}", "role", name), show_link);
}

static const struct command_option link_options[] = {
	{ "role", "viewer|operator|engineer|administrator", "role of the session (default: engineer)" },
	{ 0 },
};

const struct command access_commands[] = {
	{ "user", "[list|add|remove|role|password|token|revoke] [NAME] [ROLE|LABEL]",
	  "manage user accounts and API tokens", 0, 3, user_options, run_user },
	{ "link", "", "print a one-time sign-in link for the web page", 0, 0, link_options, run_link },
	{ "whoami", "", "show your user name and role on the device", 0, 0, NULL, run_whoami },
	{ "certificate", "", "print the fingerprint of the device's TLS key, for remote clients to verify", 0, 0, NULL,
	  run_certificate },
	{ 0 },
};
