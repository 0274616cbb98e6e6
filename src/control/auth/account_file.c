#include "control/auth/account_file.h"

#include <ctype.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/param.h>

#include "base/clock.h"
#include "base/durable.h"
#include "base/file.h"
#include "base/json.h"
#include "base/sha256.h"
#include "control/auth/secret.h"
#include "runtime/storage/store.h"

enum {
	FORMAT = 1,
	MOST_FILE_BYTES = 32 << 20
};

static json_t *account_of(const json_t *list, const char *name)
{
	return json_object_get(json_object_get(list, "accounts"), name);
}

static bool role_of(const json_t *holder, enum pss4k_role *role)
{
	return role_parse(json_string_value(json_object_get(holder, "role")), role);
}

static bool check_name(const char *name, struct error *error)
{
	size_t length = 0;
	while (isalnum((unsigned char)name[length]) || (length && name[length] && strchr("_-.@", name[length])))
		length++;
	return (length && length <= CALLER_LONGEST_NAME && !name[length]) ||
	       error_set(error,
			 "'%.60s' is no name: use up to %d letters, digits and _ - . @, with a letter or digit first",
			 name, CALLER_LONGEST_NAME);
}

static bool is_whole(const json_t *account)
{
	enum pss4k_role role;
	const char *label;
	json_t *token, *password = json_object_get(account, "password"), *tokens = json_object_get(account, "tokens");
	json_object_foreach(tokens, label, token) {
		const json_t *expires = json_object_get(token, "expires");
		if (!check_name(label, NULL) || !role_of(token, &role) ||
		    !json_is_string(json_object_get(token, "sha256")) || (expires && !json_is_integer(expires)))
			return false;
	}
	return role_of(account, &role) && json_is_object(tokens) && (!password || secret_hash_is_usable(password));
}

static bool check_roster(const json_t *list, struct error *error)
{
	json_int_t format = json_integer_value(json_object_get(list, "format"));
	json_t *accounts = json_object_get(list, "accounts"), *account;
	const char *name;
	if (format > FORMAT)
		return error_set(error, "it has format %lld, from a newer pss4k", format);
	if (format != FORMAT || !json_is_object(accounts))
		return error_set(error, "it lacks 'format' or 'accounts'");
	json_object_foreach(accounts, name, account) {
		if (!check_name(name, error))
			return false;
		if (!is_whole(account))
			return error_set(error, "the account '%s' is damaged", name);
	}
	return true;
}

json_t *account_file_load(const char *path, struct error *error)
{
	if (!store_has(path))
		return json_pack("{si s{}}", "format", FORMAT, "accounts");
	struct text text = { 0 };
	json_error_t failure;
	bool is_read = file_read_text(path, MOST_FILE_BYTES, &text, error);
	json_t *list = is_read ? json_loadb(text_string(&text), text.length, JSON_REJECT_DUPLICATES, &failure) : NULL;
	text_release(&text);
	if (list && check_roster(list, error))
		return list;
	if (list)
		error_prefix(error, "%s", path);
	else if (is_read)
		error_set(error, "%s:%d: it is no JSON", path, failure.line);
	json_decref(list);
	return NULL;
}

bool account_file_save(const json_t *list, const char *path, struct error *error)
{
	struct text text = { 0 };
	char *dump = json_dumps(list, JSON_INDENT(2));
	if (!dump)
		return error_set(error, "cannot write %s: out of memory", path);
	text_printf(&text, "%s\n", dump);
	free(dump);
	bool done = durable_replace(path, text.bytes, text.length, error);
	text_release(&text);
	return done;
}

static bool change_account(json_t *account, const struct account_edit *edit, struct error *error)
{
	if (edit->role)
		json_object_set_new(account, "role", json_string(edit->role));
	if (!edit->password)
		return true;
	size_t length = strlen(edit->password);
	if (length < ACCOUNT_SHORTEST_PASSWORD || length > ACCOUNT_LONGEST_PASSWORD)
		return error_set(error, "a password has from %d to %d bytes", ACCOUNT_SHORTEST_PASSWORD,
				 ACCOUNT_LONGEST_PASSWORD);
	json_t *hash = secret_hash_password(edit->password, error);
	return hash && !json_object_set_new(account, "password", hash);
}

static bool add_account(json_t *accounts, const struct account_edit *edit, struct error *error)
{
	if (!check_name(edit->name, error))
		return false;
	if (json_object_get(accounts, edit->name))
		return error_set(error, "there is already an account '%s'", edit->name);
	if (json_object_size(accounts) >= MOST_ACCOUNTS)
		return error_set(error, "the limit of %d accounts is reached", MOST_ACCOUNTS);
	json_t *account = json_pack("{ss s{}}", "role", role_names[PSS4K_ROLE_VIEWER], "tokens");
	json_object_set_new(accounts, edit->name, account);
	return change_account(account, edit, error);
}

static bool add_token(const json_t *account, const struct account_edit *edit, struct error *error)
{
	json_t *tokens = json_object_get(account, "tokens");
	enum pss4k_role own = PSS4K_ROLE_VIEWER, wanted;
	role_of(account, &own);
	if (!role_parse(edit->role, &wanted))
		wanted = own;
	if (!check_name(edit->label, error))
		return false;
	if (wanted > own)
		return error_set(error, "'%s' is only %s, and a token cannot do more", edit->name, role_names[own]);
	if (json_object_get(tokens, edit->label))
		return error_set(error, "'%s' already has a token '%s'", edit->name, edit->label);
	if (json_object_size(tokens) >= ACCOUNT_MOST_TOKENS)
		return error_set(error, "'%s' has reached the limit of %d tokens", edit->name, ACCOUNT_MOST_TOKENS);
	char digest[SHA256_TEXT_SIZE];
	sha256_text(edit->token, strlen(edit->token), digest);
	json_t *token =
		json_pack("{ss ss sI so*}", "role", role_names[wanted], "sha256", digest, "created",
			  (json_int_t)edit->now_s, "expires", edit->expires_s ? json_integer(edit->expires_s) : NULL);
	return !json_object_set_new(tokens, edit->label, token);
}

bool account_list_apply(json_t *list, const struct account_edit *edit, struct error *error)
{
	json_t *accounts = json_object_get(list, "accounts"), *account = account_of(list, edit->name);
	if (!account && edit->action != ACCOUNT_ADD)
		return error_set(error, "there is no account '%.60s'", edit->name);
	switch (edit->action) {
	case ACCOUNT_ADD:
		return add_account(accounts, edit, error);
	case ACCOUNT_CHANGE:
		return change_account(account, edit, error);
	case ACCOUNT_REMOVE:
		return !json_object_del(accounts, edit->name);
	case ACCOUNT_ADD_TOKEN:
		return add_token(account, edit, error);
	default:
		return !json_object_del(json_object_get(account, "tokens"), edit->label) ||
		       error_set(error, "'%s' has no token '%.60s'", edit->name, edit->label);
	}
}

bool account_list_role(const json_t *list, const char *name, enum pss4k_role *role)
{
	return role_of(account_of(list, name), role);
}

const json_t *account_list_password(const json_t *list, const char *name)
{
	return json_object_get(account_of(list, name), "password");
}

/* Comparing hashes need not take constant time: the time tells nothing about the token. */
static bool token_fits(const json_t *token, const char *digest, int64_t now_s)
{
	const json_t *expires = json_object_get(token, "expires");
	return strcmp(json_string_value(json_object_get(token, "sha256")), digest) == 0 &&
	       (!expires || now_s < json_integer_value(expires));
}

bool account_list_find_token(const json_t *list, const char *token, int64_t now_s, struct caller *caller)
{
	char digest[SHA256_TEXT_SIZE];
	sha256_text(token, strlen(token), digest);
	const char *name, *label;
	json_t *account, *entry;
	json_object_foreach(json_object_get(list, "accounts"), name, account) {
		json_object_foreach(json_object_get(account, "tokens"), label, entry) {
			enum pss4k_role own, granted;
			if (!token_fits(entry, digest, now_s) || !role_of(account, &own) || !role_of(entry, &granted))
				continue;
			snprintf(caller->name, sizeof(caller->name), "%s", name);
			snprintf(caller->label, sizeof(caller->label), "%s", label);
			caller->role = MIN(own, granted);
			caller->credential = CREDENTIAL_TOKEN;
			return true;
		}
	}
	return false;
}

static json_t *time_of(const json_t *token, const char *key)
{
	const json_t *seconds = json_object_get(token, key);
	int64_t latest = INT64_MAX / SECONDS(1);
	return seconds ? json_time(SECONDS(MAX(MIN(json_integer_value(seconds), latest), 0))) : json_null();
}

json_t *account_list_describe(const json_t *list)
{
	const char *name, *label;
	json_t *described = json_array(), *account, *token;
	json_object_foreach(json_object_get(list, "accounts"), name, account) {
		json_t *tokens = json_array();
		json_object_foreach(json_object_get(account, "tokens"), label, token) {
			json_array_append_new(tokens, json_pack("{ss sO so so}", "label", label, "role",
								json_object_get(token, "role"), "created",
								time_of(token, "created"), "expires",
								time_of(token, "expires")));
		}
		json_array_append_new(described,
				      json_pack("{ss sO sb so}", "name", name, "role", json_object_get(account, "role"),
						"password", !!json_object_get(account, "password"), "tokens", tokens));
	}
	return described;
}
