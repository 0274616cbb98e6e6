#include "control/auth/accounts.h"

#include <arpa/inet.h>
#include <openssl/crypto.h>
#include <openssl/hmac.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/param.h>

#include "control/auth/throttle.h"

enum {
	ORIGIN_ALLOWANCE = 5,
	NAME_ALLOWANCE = 20,
	MOST_WAITING_CHECKS = 16,
	IPV6_NETWORK_BYTES = 8
};

struct accounts {
	struct account_lookup account_lookup;
	struct device *device;
	const char *path;
	struct worker *worker;
	json_t *list;        /* the loop's */
	json_t *stored;      /* the worker's */
	struct error damage; /* why both are NULL */
	struct sessions sessions;
	struct throttle origins, names;
	unsigned waiting_checks;
	/* By name, the last sign-in: a keyed hash of the password, which spares scrypt next time, and the network. */
	json_t *proofs, *homes;
	json_t *revisions; /* by name, how often the account has changed */
	char proof_key[SECRET_TEXT_SIZE];
	struct arena arena;
};

struct relay {
	struct accounts *accounts;
	account_lookup_reader *done;
	void *context;
};

static uint64_t revision_of(struct account_lookup *account_lookup, const char *name)
{
	return json_integer_value(json_object_get(((struct accounts *)account_lookup)->revisions, name));
}

static void relay_verdict(void *context, const struct sign_in *result)
{
	struct relay *relay = context;
	relay->done(relay->context,
		    &(struct account_lookup_answer){
			    result->outcome == SIGN_IN_ACCEPTED, result->outcome == SIGN_IN_THROTTLED,
			    result->caller.role, revision_of(&relay->accounts->account_lookup, result->caller.name) });
	free(relay);
}

static void check_for_section(struct account_lookup *account_lookup, const char *name, const char *password,
			      const char *origin, account_lookup_reader *done, void *context)
{
	struct relay *relay = memory_allocate(1, sizeof(*relay));
	*relay = (struct relay){ (struct accounts *)account_lookup, done, context };
	accounts_check_password(relay->accounts, name, password, origin, relay_verdict, relay);
}

struct accounts *accounts_open(struct device *device, struct error *error)
{
	struct worker *worker = worker_create(device->events, "accounts", error);
	if (!worker)
		return NULL;
	struct accounts *accounts = memory_allocate(1, sizeof(*accounts));
	accounts->device = device;
	accounts->account_lookup = (struct account_lookup){ check_for_section, revision_of };
	device->host.account_lookup = &accounts->account_lookup;
	accounts->worker = worker;
	accounts->path = arena_format(&accounts->arena, "%s/accounts.json", device->store.directory);
	accounts->origins.allowance = ORIGIN_ALLOWANCE;
	accounts->names.allowance = NAME_ALLOWANCE;
	accounts->proofs = json_object();
	accounts->homes = json_object();
	accounts->revisions = json_object();
	accounts->list = account_file_load(accounts->path, &accounts->damage);
	accounts->stored = json_deep_copy(accounts->list);
	if (!accounts->list)
		diagnostics_raise_system(&device->diagnostics, SYSTEM_ACCOUNTS_DAMAGED, "accounts",
					 "nobody can sign in: %s", accounts->damage.message);
	return accounts;
}

void accounts_close(struct accounts *accounts)
{
	if (!accounts)
		return;
	accounts->device->host.account_lookup = NULL;
	worker_destroy(accounts->worker);
	json_decref(accounts->list);
	json_decref(accounts->stored);
	json_decref(accounts->proofs);
	json_decref(accounts->homes);
	json_decref(accounts->revisions);
	arena_release(&accounts->arena);
	free(accounts);
}

struct check {
	struct accounts *accounts;
	struct sign_in result;
	char network[CALLER_ORIGIN_SIZE];
	char *password;
	json_t *hash;
	bool matches;
	sign_in_function *done;
	void *context;
};

/* One IPv6 host can take any address of its /64. */
static void name_network(const char *origin, char network[CALLER_ORIGIN_SIZE])
{
	struct in6_addr address;
	snprintf(network, CALLER_ORIGIN_SIZE, "%s", origin);
	if (inet_pton(AF_INET6, origin, &address) != 1 || IN6_IS_ADDR_V4MAPPED(&address))
		return;
	memset(address.s6_addr + IPV6_NETWORK_BYTES, 0, sizeof(address) - IPV6_NETWORK_BYTES);
	inet_ntop(AF_INET6, &address, network, CALLER_ORIGIN_SIZE);
}

static json_t *make_proof(const struct check *check)
{
	struct accounts *accounts = check->accounts;
	uint8_t digest[SHA256_SIZE];
	if (!*accounts->proof_key)
		secret_generate("", accounts->proof_key);
	if (!HMAC(EVP_sha256(), accounts->proof_key, sizeof(accounts->proof_key), (const uint8_t *)check->password,
		  strlen(check->password), digest, NULL))
		return NULL;
	return json_stringn_nocheck((const char *)digest, sizeof(digest));
}

/* Failures from elsewhere do not lock an account's owner out of the place where they last signed in. */
static bool is_throttled(struct check *check)
{
	const struct accounts *accounts = check->accounts;
	const char *name = check->result.caller.name, *home = json_string_value(json_object_get(accounts->homes, name));
	int64_t now_ns = clock_monotonic_ns();
	int64_t by_origin_ns = throttle_wait_ns(&accounts->origins, check->network, now_ns);
	int64_t by_name_ns =
		home && strcmp(home, check->network) == 0 ? 0 : throttle_wait_ns(&accounts->names, name, now_ns);
	check->result.wait_ns = MAX(by_origin_ns, by_name_ns);
	return check->result.wait_ns;
}

static void conclude(struct check *check, enum sign_in_outcome outcome)
{
	check->result.outcome = outcome;
	check->done(check->context, &check->result);
	secret_free(check->password);
	json_decref(check->hash);
	free(check);
}

static void accept_password(struct check *check)
{
	struct accounts *accounts = check->accounts;
	struct caller *caller = &check->result.caller;
	account_list_role(accounts->list, caller->name, &caller->role);
	json_object_set_new(accounts->proofs, caller->name, make_proof(check));
	json_object_set_new(accounts->homes, caller->name, json_string(check->network));
	conclude(check, SIGN_IN_ACCEPTED);
}

/* An unknown name stays out of the log, as it may be a password typed in the wrong place. */
static void reject_password(struct check *check)
{
	struct accounts *accounts = check->accounts;
	const struct caller *caller = &check->result.caller;
	int64_t now_ns = clock_monotonic_ns();
	throttle_fail(&accounts->names, caller->name, now_ns);
	uint32_t failures = throttle_fail(&accounts->origins, check->network, now_ns);
	if (failures <= ORIGIN_ALLOWANCE || !(failures & (failures - 1)))
		diagnostics_note(&accounts->device->diagnostics, NOTE_SIGN_IN_FAILED, "accounts",
				 "failed sign-in %u from %s, as %s", failures, caller->origin,
				 check->hash ? caller->name : "an unknown user");
	conclude(check, SIGN_IN_WRONG);
}

static void compare(void *context)
{
	struct check *check = context;
	check->matches = secret_password_matches(check->hash, check->password);
}

/* Meanwhile, guesses sent at the same time may have used up the allowance, or the password may have changed. */
static void judge(void *context)
{
	struct check *check = context;
	check->accounts->waiting_checks--;
	if (is_throttled(check))
		conclude(check, SIGN_IN_THROTTLED);
	else if (check->matches &&
		 json_equal(check->hash, account_list_password(check->accounts->list, check->result.caller.name)))
		accept_password(check);
	else
		reject_password(check);
}

static bool is_proven(const struct check *check)
{
	json_t *proof = make_proof(check);
	bool is_same = json_equal(proof, json_object_get(check->accounts->proofs, check->result.caller.name));
	json_decref(proof);
	return is_same;
}

void accounts_check_password(struct accounts *accounts, const char *name, const char *password, const char *origin,
			     sign_in_function *done, void *context)
{
	struct check *check = memory_allocate(1, sizeof(*check));
	*check = (struct check){ accounts, .password = memory_copy_text(password), .done = done, .context = context };
	struct caller *caller = &check->result.caller;
	caller->credential = CREDENTIAL_PASSWORD;
	snprintf(caller->name, sizeof(caller->name), "%s", strlen(name) <= CALLER_LONGEST_NAME ? name : "");
	snprintf(caller->origin, sizeof(caller->origin), "%s", origin);
	name_network(origin, check->network);
	if (is_throttled(check)) {
		conclude(check, SIGN_IN_THROTTLED);
	} else if (is_proven(check)) {
		accept_password(check);
	} else if (accounts->waiting_checks >= MOST_WAITING_CHECKS) {
		/* Counting it keeps a full queue from being a free test against the proofs. */
		throttle_fail(&accounts->origins, check->network, clock_monotonic_ns());
		check->result.wait_ns = THROTTLE_FIRST_WAIT_NS;
		conclude(check, SIGN_IN_THROTTLED);
	} else {
		check->hash = json_deep_copy(account_list_password(accounts->list, caller->name));
		accounts->waiting_checks++;
		worker_submit(accounts->worker, compare, judge, check);
	}
}

bool accounts_check_token(struct accounts *accounts, const char *token, const char *origin, struct caller *caller)
{
	const struct caller *signed_in = sessions_use(&accounts->sessions, token, clock_monotonic_ns());
	*caller = signed_in ? *signed_in : (struct caller){ 0 };
	snprintf(caller->origin, sizeof(caller->origin), "%s", origin);
	return signed_in || account_list_find_token(accounts->list, token, clock_host_ns() / SECONDS(1), caller);
}

struct sessions *accounts_sessions(struct accounts *accounts)
{
	return &accounts->sessions;
}

const json_t *accounts_list(const struct accounts *accounts, struct error *error)
{
	if (!accounts->list)
		*error = accounts->damage;
	return accounts->list;
}

struct change {
	struct accounts *accounts;
	struct arena arena;
	struct account_edit edit;
	struct completion completion;
	json_t *list; /* NULL after a failure */
	struct error error;
};

static void store_change(void *context)
{
	struct change *change = context;
	struct accounts *accounts = change->accounts;
	json_t *changed = json_deep_copy(accounts->stored);
	change->error = accounts->damage;
	if (changed && account_list_apply(changed, &change->edit, &change->error) &&
	    account_file_save(changed, accounts->path, &change->error)) {
		json_decref(accounts->stored);
		accounts->stored = json_incref(changed);
		change->list = json_deep_copy(changed);
	}
	json_decref(changed);
}

static void adopt_change(void *context)
{
	struct change *change = context;
	struct accounts *accounts = change->accounts;
	const struct account_edit *edit = &change->edit;
	if (change->list) {
		json_decref(accounts->list);
		accounts->list = change->list;
	}
	if (change->list && !edit->label) {
		json_object_del(accounts->proofs, edit->name);
		json_object_del(accounts->homes, edit->name);
		json_object_set_new(accounts->revisions, edit->name,
				    json_integer((json_int_t)revision_of(&accounts->account_lookup, edit->name) + 1));
		sessions_end(&accounts->sessions, edit->name, NULL);
	}
	change->completion.done(change->completion.context, change->list ? NULL : &change->error, edit->token);
	if (edit->password)
		OPENSSL_cleanse((char *)edit->password, strlen(edit->password));
	arena_release(&change->arena);
	free(change);
}

void accounts_edit(struct accounts *accounts, const struct account_edit *edit, struct completion completion)
{
	struct change *change = memory_allocate(1, sizeof(*change));
	*change = (struct change){ accounts, .edit = *edit, .completion = completion };
	const char **texts[] = { &change->edit.name, &change->edit.role, &change->edit.password, &change->edit.label,
				 &change->edit.token };
	for (size_t index = 0; index < COUNT_OF(texts); index++)
		if (*texts[index])
			*texts[index] = arena_copy_text(&change->arena, *texts[index]);
	worker_submit(accounts->worker, store_change, adopt_change, change);
}
