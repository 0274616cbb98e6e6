#include "mqtt/dial.h"

#include <errno.h>
#include <poll.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "base/arena.h"
#include "base/clock.h"
#include "base/file.h"

#define SYSTEM_CERTIFICATES "/etc/ssl/certs"

enum {
	NO_ANSWER = -1,
	LONGEST_PASSWORD = 8192,
	POLL_MS = 100
};

/* It has its own copy of the settings, as it may outlast the section. */
struct dial {
	struct arena arena;
	struct mqtt_settings settings;
	mqtt_dialled *dialled;
	void *context;
	struct mosquitto *client;
	int answer; /* the code of the broker's CONNACK */
	bool is_accepted;
	struct error error, detail;
};

const char *mqtt_failure_text(int status)
{
	if (status == MOSQ_ERR_KEEPALIVE)
		return "it does not answer";
	return status == MOSQ_ERR_CONN_LOST ? "it closed the connection" : mosquitto_strerror(status);
}

static bool check(struct dial *dial, int status)
{
	return status == MOSQ_ERR_SUCCESS ||
	       error_set(&dial->error, "%s", *dial->detail.message ? dial->detail.message : mqtt_failure_text(status));
}

/* Only the log says what is wrong with a certificate. */
static void take_log(UNUSED struct mosquitto *client, void *context, int level, const char *text)
{
	struct dial *dial = context;
	if (level == MOSQ_LOG_ERR && !*dial->detail.message)
		error_set(&dial->detail, "%s", text);
}

static void take_answer(UNUSED struct mosquitto *client, void *context, int code)
{
	((struct dial *)context)->answer = code;
}

/* OpenSSL would ask at the terminal. */
static int give_no_passphrase(UNUSED char *buffer, UNUSED int size, UNUSED int is_writing, UNUSED void *context)
{
	return 0;
}

static bool set_credentials(struct dial *dial)
{
	const struct mqtt_settings *settings = &dial->settings;
	struct text password = { 0 };
	bool done = (!settings->password_file ||
		     file_read_line(settings->password_file, LONGEST_PASSWORD, &password, &dial->error)) &&
		    check(dial, mosquitto_username_pw_set(dial->client, settings->username, password.bytes));
	text_release(&password);
	return done;
}

static bool set_tls(struct dial *dial, const struct mqtt_tls *tls)
{
	const char *files[] = { tls->ca_file, tls->cert_file, tls->key_file };
	for (size_t index = 0; index < COUNT_OF(files); index++)
		if (files[index] && access(files[index], R_OK))
			return error_set_errno(&dial->error, "cannot read %s", files[index]);
	return check(dial, mosquitto_tls_set(dial->client, tls->ca_file, tls->ca_file ? NULL : SYSTEM_CERTIFICATES,
					     tls->cert_file, tls->key_file, give_no_passphrase));
}

static bool set_will(struct dial *dial, const struct mqtt_will *will)
{
	return check(dial,
		     mosquitto_will_set(dial->client, will->topic, (int)strlen(will->offline), will->offline, 1, true));
}

static bool await_answer(struct dial *dial)
{
	struct mosquitto *client = dial->client;
	int64_t deadline_ns = clock_monotonic_ns() + dial->settings.keepalive_ns;
	while (dial->answer == NO_ANSWER) {
		if (clock_monotonic_ns() > deadline_ns)
			return check(dial, MOSQ_ERR_KEEPALIVE);
		struct pollfd ready = { mosquitto_socket(client),
					POLLIN | POLLRDHUP | (mosquitto_want_write(client) ? POLLOUT : 0) };
		poll(&ready, 1, POLL_MS);
		int status = mosquitto_loop_read(client, 1);
		status = status ?: ready.revents & POLLRDHUP ? MOSQ_ERR_CONN_LOST : mosquitto_loop_write(client, 1);
		if (dial->answer == NO_ANSWER && !check(dial, status))
			return false;
	}
	return !dial->answer || error_set(&dial->error, "%s", mosquitto_connack_string(dial->answer));
}

static void connect_to_broker(void *job)
{
	struct dial *dial = job;
	const struct mqtt_settings *settings = &dial->settings;
	struct mosquitto *client = dial->client = mosquitto_new(settings->client_id, true, dial);
	if (!client) {
		error_set_errno(&dial->error, "cannot make a client");
		return;
	}
	mosquitto_log_callback_set(client, take_log);
	mosquitto_connect_callback_set(client, take_answer);
	mosquitto_int_option(client, MOSQ_OPT_TCP_NODELAY, 1);
	dial->is_accepted = set_credentials(dial) && (!settings->tls || set_tls(dial, settings->tls)) &&
			    (!settings->will || set_will(dial, settings->will)) &&
			    check(dial, mosquitto_connect(client, settings->broker.host, settings->broker.port,
							  (int)(settings->keepalive_ns / SECONDS(1)))) &&
			    await_answer(dial);
	mosquitto_log_callback_set(client, NULL);
	mosquitto_connect_callback_set(client, NULL);
}

static void finish(void *job, bool stopped)
{
	struct dial *dial = job;
	if (stopped && dial->is_accepted)
		mosquitto_disconnect(dial->client);
	if (stopped || !dial->is_accepted)
		mosquitto_destroy(dial->client);
	if (!stopped)
		dial->dialled(dial->context, dial->is_accepted ? dial->client : NULL, dial->error.message);
	arena_release(&dial->arena);
	free(dial);
}

static void own(struct arena *arena, const char **text)
{
	if (*text)
		*text = arena_copy_text(arena, *text);
}

static void own_settings(struct arena *arena, struct mqtt_settings *settings)
{
	own(arena, &settings->broker.host);
	own(arena, &settings->client_id);
	own(arena, &settings->username);
	own(arena, &settings->password_file);
	if (settings->tls) {
		settings->tls = arena_copy(arena, settings->tls, sizeof(*settings->tls));
		own(arena, &settings->tls->ca_file);
		own(arena, &settings->tls->cert_file);
		own(arena, &settings->tls->key_file);
	}
	if (settings->will) {
		settings->will = arena_copy(arena, settings->will, sizeof(*settings->will));
		own(arena, &settings->will->topic);
		own(arena, &settings->will->offline);
	}
}

void mqtt_dial(struct pss4k_host *host, const struct mqtt_settings *settings, mqtt_dialled *dialled, void *context)
{
	struct dial *dial = memory_allocate(1, sizeof(*dial));
	*dial = (struct dial){ .settings = *settings, .dialled = dialled, .context = context, .answer = NO_ANSWER };
	own_settings(&dial->arena, &dial->settings);
	host->offload(host, connect_to_broker, finish, dial);
}
