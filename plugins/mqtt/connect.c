#include "mqtt/connect.h"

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
struct connect_job {
	struct arena arena;
	struct mqtt_settings settings;
	mqtt_connect_done *done;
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

static bool check(struct connect_job *job, int status)
{
	return status == MOSQ_ERR_SUCCESS ||
	       error_set(&job->error, "%s", *job->detail.message ? job->detail.message : mqtt_failure_text(status));
}

/* Only the log says what is wrong with a certificate. */
static void take_log(UNUSED struct mosquitto *client, void *context, int level, const char *text)
{
	struct connect_job *job = context;
	if (level == MOSQ_LOG_ERR && !*job->detail.message)
		error_set(&job->detail, "%s", text);
}

static void take_answer(UNUSED struct mosquitto *client, void *context, int code)
{
	((struct connect_job *)context)->answer = code;
}

/* OpenSSL would ask at the terminal. */
static int refuse_passphrase(UNUSED char *buffer, UNUSED int size, UNUSED int is_writing, UNUSED void *context)
{
	return 0;
}

static bool set_credentials(struct connect_job *job)
{
	const struct mqtt_settings *settings = &job->settings;
	struct text password = { 0 };
	bool done = (!settings->password_file ||
		     file_read_line(settings->password_file, LONGEST_PASSWORD, &password, &job->error)) &&
		    check(job, mosquitto_username_pw_set(job->client, settings->username, password.bytes));
	text_release(&password);
	return done;
}

static bool set_tls(struct connect_job *job, const struct mqtt_tls *tls)
{
	const char *files[] = { tls->ca_file, tls->cert_file, tls->key_file };
	for (size_t index = 0; index < COUNT_OF(files); index++)
		if (files[index] && access(files[index], R_OK))
			return error_set_errno(&job->error, "cannot read %s", files[index]);
	return check(job, mosquitto_tls_set(job->client, tls->ca_file, tls->ca_file ? NULL : SYSTEM_CERTIFICATES,
					    tls->cert_file, tls->key_file, refuse_passphrase));
}

static bool set_will(struct connect_job *job, const struct mqtt_will *will)
{
	return check(job,
		     mosquitto_will_set(job->client, will->topic, (int)strlen(will->offline), will->offline, 1, true));
}

static bool await_answer(struct connect_job *job)
{
	struct mosquitto *client = job->client;
	int64_t deadline_ns = clock_monotonic_ns() + job->settings.keepalive_ns;
	while (job->answer == NO_ANSWER) {
		if (clock_monotonic_ns() > deadline_ns)
			return check(job, MOSQ_ERR_KEEPALIVE);
		struct pollfd ready = { mosquitto_socket(client),
					POLLIN | POLLRDHUP | (mosquitto_want_write(client) ? POLLOUT : 0) };
		poll(&ready, 1, POLL_MS);
		int status = mosquitto_loop_read(client, 1);
		status = status ?: ready.revents & POLLRDHUP ? MOSQ_ERR_CONN_LOST : mosquitto_loop_write(client, 1);
		if (job->answer == NO_ANSWER && !check(job, status))
			return false;
	}
	return !job->answer || error_set(&job->error, "%s", mosquitto_connack_string(job->answer));
}

static void connect_to_broker(void *opaque)
{
	struct connect_job *job = opaque;
	const struct mqtt_settings *settings = &job->settings;
	struct mosquitto *client = job->client = mosquitto_new(settings->client_id, true, job);
	if (!client) {
		error_set_errno(&job->error, "cannot make a client");
		return;
	}
	mosquitto_log_callback_set(client, take_log);
	mosquitto_connect_callback_set(client, take_answer);
	mosquitto_int_option(client, MOSQ_OPT_TCP_NODELAY, 1);
	job->is_accepted = set_credentials(job) && (!settings->tls || set_tls(job, settings->tls)) &&
			   (!settings->will || set_will(job, settings->will)) &&
			   check(job, mosquitto_connect(client, settings->broker.host, settings->broker.port,
							(int)(settings->keepalive_ns / SECONDS(1)))) &&
			   await_answer(job);
	mosquitto_log_callback_set(client, NULL);
	mosquitto_connect_callback_set(client, NULL);
}

static void finish(void *opaque, bool stopped)
{
	struct connect_job *job = opaque;
	if (stopped && job->is_accepted)
		mosquitto_disconnect(job->client);
	if (stopped || !job->is_accepted)
		mosquitto_destroy(job->client);
	if (!stopped)
		job->done(job->context, job->is_accepted ? job->client : NULL, job->error.message);
	arena_release(&job->arena);
	free(job);
}

static void copy_text(struct arena *arena, const char **text)
{
	if (*text)
		*text = arena_copy_text(arena, *text);
}

static void copy_settings(struct arena *arena, struct mqtt_settings *settings)
{
	copy_text(arena, &settings->broker.host);
	copy_text(arena, &settings->client_id);
	copy_text(arena, &settings->username);
	copy_text(arena, &settings->password_file);
	if (settings->tls) {
		settings->tls = arena_copy(arena, settings->tls, sizeof(*settings->tls));
		copy_text(arena, &settings->tls->ca_file);
		copy_text(arena, &settings->tls->cert_file);
		copy_text(arena, &settings->tls->key_file);
	}
	if (settings->will) {
		settings->will = arena_copy(arena, settings->will, sizeof(*settings->will));
		copy_text(arena, &settings->will->topic);
		copy_text(arena, &settings->will->offline);
	}
}

void mqtt_connect(struct pss4k_host *host, const struct mqtt_settings *settings, mqtt_connect_done *done, void *context)
{
	struct connect_job *job = memory_allocate(1, sizeof(*job));
	*job = (struct connect_job){ .settings = *settings, .done = done, .context = context, .answer = NO_ANSWER };
	copy_settings(&job->arena, &job->settings);
	host->offload(host, connect_to_broker, finish, job);
}
