/* The content of accounts.json, whose format docs/guides/remote.md gives: reading it, changing it and looking into it. */
#pragma once

#include <jansson.h>
#include <stdint.h>

#include "base/error.h"
#include "control/caller.h"

enum {
	ROSTER_MOST_ACCOUNTS = 1000,
	ROSTER_MOST_TOKENS = 32, /* of one account */
	ROSTER_SHORTEST_PASSWORD = 8,
	ROSTER_LONGEST_PASSWORD = 1024
};

/* A file that is not there holds no accounts. These two block. */
json_t *roster_load(const char *path, struct error *error);
bool roster_save(const json_t *roster, const char *path, struct error *error);

enum roster_action {
	ROSTER_ADD,
	ROSTER_CHANGE,
	ROSTER_REMOVE,
	ROSTER_ADD_TOKEN,
	ROSTER_REMOVE_TOKEN
};

/* Texts that do not apply are NULL. */
struct roster_edit {
	enum roster_action action;
	const char *name, *role, *password;
	const char *label, *token;
	int64_t now_s, expires_s; /* since 1970; 0 is never */
};

/* It blocks while it hashes a password. After a failure the roster may be partly changed. */
bool roster_apply(json_t *roster, const struct roster_edit *edit, struct error *error);

/* False if there is no such account. */
bool roster_role(const json_t *roster, const char *name, enum pss4k_role *role);

/* NULL if there is no such account, or it has no password. */
const json_t *roster_password(const json_t *roster, const char *name);

/* Fills all of the caller but the origin. */
bool roster_find_token(const json_t *roster, const char *token, int64_t now_s, struct caller *caller);

/* A list of the accounts and their tokens, without any hash. */
json_t *roster_describe(const json_t *roster);
