#include "pss4kctl/online/client.h"

#include <curl/curl.h>
#include <errno.h>
#include <poll.h>
#include <signal.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>

#include "base/clock.h"
#include "base/log.h"
#include "control/commands/api.h"
#include "control/network/socket.h"
#include "pss4kctl/answer.h"
#include "pss4kctl/online/network.h"
#include "pss4kctl/online/output.h"

enum {
	/* A command that only reads is answered at once. Others may wait for a cycle, a disk or a compiler. */
	READ_PATIENCE_SECONDS = 30,
	CHANGE_PATIENCE_SECONDS = 600,
	RESTART_POLL_MS = 20,
	RESTART_PATIENCE_SECONDS = 120,
	MOST_ANSWER_BYTES = 1 << 30
};

void client_close(struct client *client)
{
	curl_easy_cleanup(client->curl);
	arena_release(&client->arena);
}

static size_t receive(char *bytes, UNUSED size_t one, size_t size, void *text)
{
	if (((struct text *)text)->length + size > MOST_ANSWER_BYTES)
		return 0;
	text_append_bytes(text, bytes, size);
	return size;
}

static enum exit_code prepare_socket(struct client *client)
{
	struct error error;
	const struct invocation *invocation = client->invocation;
	if (invocation_option(invocation, "user") || invocation_option(invocation, "token-file") ||
	    invocation_option(invocation, "fingerprint"))
		return invocation_usage_error(invocation, "--user, --token-file and --fingerprint go with --host");
	client->place = client->socket = invocation->socket ? invocation->socket : socket_default_path(&client->arena);
	client->base = "http://localhost";
	if (!socket_path_fits(client->socket, &error))
		return invocation_usage_error(invocation, "%s", error.message);
	curl_easy_setopt(client->curl, CURLOPT_UNIX_SOCKET_PATH, client->socket);
	return EXIT_DONE;
}

static enum exit_code open_client(struct client *client)
{
	client->curl = curl_easy_init();
	if (!client->curl) {
		log_message(LOG_LEVEL_ERROR, "libcurl cannot be set up");
		return EXIT_UNREACHABLE;
	}
	curl_easy_setopt(client->curl, CURLOPT_PROXY, "");
	curl_easy_setopt(client->curl, CURLOPT_WRITEFUNCTION, receive);
	const char *host = network_host(client);
	enum exit_code code = host ? network_prepare(client, host) : prepare_socket(client);
	if (code != EXIT_DONE) {
		curl_easy_cleanup(client->curl);
		client->curl = NULL;
	}
	return code;
}

enum exit_code client_open(struct client *client)
{
	enum exit_code code = open_client(client);
	if (code == EXIT_DONE) {
		curl_easy_setopt(client->curl, CURLOPT_NOSIGNAL, 1L);
		network_confirm(client);
	}
	return code;
}

static enum exit_code report_unreachable(struct client *client, CURLcode code)
{
	if (!client->socket)
		return network_report(client, code);
	long number = 0;
	curl_easy_getinfo(client->curl, CURLINFO_OS_ERRNO, &number);
	if (code != CURLE_COULDNT_CONNECT)
		log_message(LOG_LEVEL_ERROR, "no answer from pss4kd at %s: %s", client->socket,
			    curl_easy_strerror(code));
	else if (number == EACCES)
		log_message(LOG_LEVEL_ERROR,
			    "cannot reach pss4kd at %s: the socket is closed to other users; use sudo, or for the "
			    "service join the group pss4k and sign in again",
			    client->socket);
	else
		log_message(LOG_LEVEL_ERROR,
			    "cannot reach pss4kd at %s: is it running? --socket or $PSS4K_SOCKET names another",
			    client->socket);
	return EXIT_UNREACHABLE;
}

static enum exit_code take_answer(struct client *client, const struct text *body, json_t **answer)
{
	network_confirm(client);
	long status = 0;
	curl_easy_getinfo(client->curl, CURLINFO_RESPONSE_CODE, &status);
	json_t *json = json_loadb(text_string(body), body->length, 0, NULL);
	if (status == 200 && json_is_object(json)) {
		*answer = json;
		return EXIT_DONE;
	}
	if (status == 401)
		log_message(LOG_LEVEL_ERROR,
			    "%s: the credentials are missing or wrong; give --user, --token-file or $PSS4K_TOKEN",
			    client->place);
	else if (*json_field_text(json, "error"))
		log_message(LOG_LEVEL_ERROR, "%s", json_field_text(json, "error"));
	else
		log_message(LOG_LEVEL_ERROR, "%s gave an unexpected answer, with the HTTP status %ld", client->place,
			    status);
	json_decref(json);
	return status == 400 ? EXIT_USAGE : EXIT_REFUSED;
}

static bool only_reads(const char *route)
{
	const struct api_command *command = api_find(route);
	return command && !api_changes(command);
}

static enum exit_code post(struct client *client, const char *route, const char *type, const char *bytes, size_t size,
			   json_t **answer)
{
	enum exit_code opened = client->curl ? EXIT_DONE : open_client(client);
	if (opened != EXIT_DONE)
		return opened;
	struct text url = { 0 }, body = { 0 };
	text_printf(&url, "%s/api/v1/%s", client->base, route);
	struct curl_slist *headers = curl_slist_append(curl_slist_append(NULL, type), "Expect:");
	curl_easy_setopt(client->curl, CURLOPT_URL, url.bytes);
	curl_easy_setopt(client->curl, CURLOPT_HTTPHEADER, headers);
	curl_easy_setopt(client->curl, CURLOPT_POSTFIELDS, bytes);
	curl_easy_setopt(client->curl, CURLOPT_POSTFIELDSIZE_LARGE, (curl_off_t)size);
	curl_easy_setopt(client->curl, CURLOPT_WRITEDATA, &body);
	curl_easy_setopt(client->curl, CURLOPT_TIMEOUT,
			 (long)(only_reads(route) ? READ_PATIENCE_SECONDS : CHANGE_PATIENCE_SECONDS));
	CURLcode code = curl_easy_perform(client->curl);
	enum exit_code result = code ? report_unreachable(client, code) : take_answer(client, &body, answer);
	curl_slist_free_all(headers);
	text_release(&url);
	text_release(&body);
	return result;
}

enum exit_code client_call(struct client *client, const char *command, json_t *arguments, json_t **answer)
{
	char *body = arguments ? json_dumps(arguments, JSON_COMPACT) : NULL;
	enum exit_code code = post(client, command, "Content-Type: application/json", body ? body : "",
				   body ? strlen(body) : 0, answer);
	free(body);
	json_decref(arguments);
	return code;
}

/* A device takes a large body only on a connection that has signed in, and waiting may have outlasted the last. */
enum exit_code client_post_large(struct client *client, const char *route, const struct text *body, json_t **answer)
{
	json_t *caller = NULL;
	enum exit_code code = client_call(client, "whoami", NULL, &caller);
	json_decref(caller);
	return code == EXIT_DONE ? client_post(client, route, text_string(body), body->length, answer) : code;
}

enum exit_code client_upload(struct client *client, const char *command, const struct text *image, bool online,
			     bool dry_run, json_t **answer)
{
	const char *route =
		arena_format(&client->arena, "%s?online=%s&dry_run=%s%s", command, online ? "true" : "false",
			     dry_run ? "true" : "false",
			     invocation_option(client->invocation, "keep-values") ? "&keep_values=true" : "");
	return client_post_large(client, route, image, answer);
}

enum exit_code client_post(struct client *client, const char *route, const void *bytes, size_t size, json_t **answer)
{
	return post(client, route, "Content-Type: application/octet-stream", bytes, size, answer);
}

/* The connection ends with the old device. The credentials may have ended too, so any answer without them will do. */
bool client_await_restart(struct client *client, const char *fingerprint)
{
	int64_t deadline_ns = clock_monotonic_ns() + SECONDS(RESTART_PATIENCE_SECONDS);
	curl_socket_t connection = CURL_SOCKET_BAD;
	curl_easy_getinfo(client->curl, CURLINFO_ACTIVESOCKET, &connection);
	if (connection != CURL_SOCKET_BAD)
		poll(&(struct pollfd){ connection, POLLRDHUP }, 1, RESTART_PATIENCE_SECONDS * 1000);
	struct text body = { 0 };
	if (fingerprint)
		curl_easy_setopt(client->curl, CURLOPT_PINNEDPUBLICKEY, fingerprint);
	curl_easy_setopt(client->curl, CURLOPT_HTTPAUTH, CURLAUTH_NONE);
	curl_easy_setopt(client->curl, CURLOPT_HTTPHEADER, NULL);
	curl_easy_setopt(client->curl, CURLOPT_HTTPGET, 1L);
	curl_easy_setopt(client->curl, CURLOPT_URL, arena_format(&client->arena, "%s/api/v1/whoami", client->base));
	curl_easy_setopt(client->curl, CURLOPT_WRITEDATA, &body);
	CURLcode code;
	while ((code = curl_easy_perform(client->curl)) && clock_monotonic_ns() < deadline_ns)
		poll(NULL, 0, RESTART_POLL_MS);
	text_release(&body);
	return !code;
}

enum exit_code client_run(const struct invocation *invocation, const char *command, json_t *arguments,
			  void (*show)(const json_t *answer))
{
	struct client client = { invocation };
	json_t *answer = NULL;
	enum exit_code code = client_call(&client, command, arguments, &answer);
	if (answer)
		answer_show(invocation, answer, show);
	client_close(&client);
	return code;
}

json_t *client_option(const struct invocation *invocation, const char *name)
{
	const char *value = invocation_option(invocation, name);
	return value ? json_word(value) : NULL;
}

json_t *client_words(const struct invocation *invocation, uint32_t first)
{
	json_t *words = json_array();
	for (uint32_t index = first; index < invocation->arguments.count; index++)
		json_array_append_new(words, json_word(invocation->arguments.items[index]));
	return words;
}

bool client_pause(int64_t duration_ns)
{
	sigset_t endings;
	sigemptyset(&endings);
	sigaddset(&endings, SIGINT);
	sigaddset(&endings, SIGTERM);
	sigprocmask(SIG_BLOCK, &endings, NULL);
	struct timespec pause = timespec_of(duration_ns);
	bool goes_on = !fflush(stdout) && sigtimedwait(&endings, NULL, &pause) < 0;
	sigprocmask(SIG_UNBLOCK, &endings, NULL);
	return goes_on;
}
