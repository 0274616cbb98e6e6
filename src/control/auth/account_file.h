/* The content of accounts.json, whose format docs/internals/control-formats.md gives: reading it, changing it and
 * looking into it. */
#pragma once

#include <jansson.h>
#include <stdint.h>

#include "base/error.h"
#include "control/auth/caller.h"

enum {
	MOST_ACCOUNTS = 1000,
	ACCOUNT_MOST_TOKENS = 32, /* of one account */
	ACCOUNT_SHORTEST_PASSWORD = 8,
	ACCOUNT_LONGEST_PASSWORD = 1024
};

/* A file that is not there holds no accounts. These two block. */
json_t *account_file_load(const char *path, struct error *error);
bool account_file_save(const json_t *list, const char *path, struct error *error);

enum account_action {
	ACCOUNT_ADD,
	ACCOUNT_CHANGE,
	ACCOUNT_REMOVE,
	ACCOUNT_ADD_TOKEN,
	ACCOUNT_REMOVE_TOKEN
};

/* Texts that do not apply are NULL. */
struct account_edit {
	enum account_action action;
	const char *name, *role, *password;
	const char *label, *token;
	int64_t now_s, expires_s; /* since 1970; 0 is never */
};

/* It blocks while it hashes a password. After a failure the list may be partly changed. */
bool account_list_apply(json_t *list, const struct account_edit *edit, struct error *error);

/* False if there is no such account. */
bool account_list_role(const json_t *list, const char *name, enum pss4k_role *role);

/* NULL if there is no such account, or it has no password. */
const json_t *account_list_password(const json_t *list, const char *name);

/* Fills all of the caller but the origin. */
bool account_list_find_token(const json_t *list, const char *token, int64_t now_s, struct caller *caller);

/* A list of the accounts and their tokens, without any hash. */
json_t *account_list_describe(const json_t *list);
