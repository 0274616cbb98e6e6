/* The device's accounts: checks credentials, and stores changes. Call it on the loop; it hashes and writes elsewhere.
 */
#pragma once

#include "control/auth/account_file.h"
#include "control/auth/sessions.h"
#include "runtime/device/device.h"

struct accounts;

/* A file that cannot be read is left as it is. It gives a diagnostic, and then nobody can sign in. */
struct accounts *accounts_open(struct device *device, struct error *error);
/* First completes what is under way. */
void accounts_close(struct accounts *accounts);

enum sign_in_outcome {
	SIGN_IN_ACCEPTED,
	SIGN_IN_WRONG,    /* the name or the password; which one is not told */
	SIGN_IN_THROTTLED /* nothing was checked */
};

struct sign_in {
	enum sign_in_outcome outcome;
	struct caller caller; /* if accepted */
	int64_t wait_ns;      /* if throttled */
};

typedef void sign_in_function(void *context, const struct sign_in *result);

/*
 * Copies the texts. `origin` is the peer's numeric address, without a port. `done` is called once: within this call if
 * the password is throttled or was accepted before, and otherwise later from the loop. Failures are logged.
 */
void accounts_check_password(struct accounts *accounts, const char *name, const char *password, const char *origin,
			     sign_in_function *done, void *context);

/* An API token, or that of a session. It is quick. */
bool accounts_check_token(struct accounts *accounts, const char *token, const char *origin, struct caller *caller);

/* A change of an account ends its sessions. */
struct sessions *accounts_sessions(struct accounts *accounts);

/* NULL if the file could not be read. It lasts until the loop goes on. */
const json_t *accounts_list(const struct accounts *accounts, struct error *error);

/* Copies the edit. It takes effect, and completes, once it is on the disk. The result is its token. */
void accounts_edit(struct accounts *accounts, const struct account_edit *edit, struct completion completion);
