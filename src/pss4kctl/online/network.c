#include "pss4kctl/online/network.h"

#include <curl/curl.h>
#include <stdlib.h>
#include <string.h>

#include "base/file.h"
#include "base/log.h"
#include "base/names.h"
#include "control/network/remote.h"
#include "pss4kctl/online/known_hosts.h"
#include "pss4kctl/online/prompt.h"

enum {
	CONNECT_SECONDS = 10,
	MOST_TOKEN_FILE_BYTES = 4096,
	FINGERPRINT_DIGITS = 44
};

static const char *from_environment(const char *name)
{
	const char *value = getenv(name);
	return value && *value ? value : NULL;
}

const char *network_host(const struct client *client)
{
	const char *host = client->host ? client->host : invocation_option(client->invocation, "host");
	return host || client->invocation->socket ? host : from_environment("PSS4K_HOST");
}

static enum exit_code ask_about_key(struct client *client)
{
	struct error error;
	const char *shown = known_hosts_probe(&client->arena, client->base, &error);
	if (!shown) {
		log_message(LOG_LEVEL_ERROR, "cannot reach pss4kd at %s: %s", client->base, error.message);
		return EXIT_UNREACHABLE;
	}
	bool can_ask = prompt_has_terminal();
	log_message(can_ask ? LOG_LEVEL_WARNING : LOG_LEVEL_ERROR,
		    "%s is not known yet. It shows the fingerprint %s; compare that with 'pss4kctl certificate' on the "
		    "device%s",
		    client->place, shown, can_ask ? "" : ", and give it once with --fingerprint");
	struct text answer = { 0 };
	if (can_ask && prompt_line("Is it the same? (yes/no) ", false, &answer) &&
	    names_equal(text_string(&answer), "yes"))
		client->new_fingerprint = shown;
	text_release(&answer);
	return client->new_fingerprint ? EXIT_DONE : EXIT_REFUSED;
}

/* libcurl would take anything without the prefix for the name of a file. */
static const char *complete_fingerprint(struct arena *arena, const char *text)
{
	static const char prefix[] = "sha256//";
	text += strncmp(text, prefix, strlen(prefix)) ? 0 : strlen(prefix);
	return strlen(text) == FINGERPRINT_DIGITS ? arena_format(arena, "%s%s", prefix, text) : NULL;
}

static enum exit_code pin_key(struct client *client)
{
	const char *given = invocation_option(client->invocation, "fingerprint");
	const char *known = known_hosts_find(&client->arena, client->place);
	known = known ? complete_fingerprint(&client->arena, known) : NULL;
	if (given && !(given = complete_fingerprint(&client->arena, given)))
		return invocation_usage_error(client->invocation, "--fingerprint takes what 'certificate' prints");
	if (given && (!known || strcmp(given, known) != 0))
		client->new_fingerprint = given;
	enum exit_code code = given || known ? EXIT_DONE : ask_about_key(client);
	if (code != EXIT_DONE)
		return code;
	curl_easy_setopt(client->curl, CURLOPT_SSL_VERIFYPEER, 0L);
	curl_easy_setopt(client->curl, CURLOPT_SSL_VERIFYHOST, 0L);
	if (!curl_easy_setopt(client->curl, CURLOPT_PINNEDPUBLICKEY,
			      client->new_fingerprint ? client->new_fingerprint : known))
		return EXIT_DONE;
	log_message(LOG_LEVEL_ERROR, "this libcurl cannot pin a key");
	return EXIT_REFUSED;
}

/* The password is asked for once, however many devices a command speaks to. */
static enum exit_code use_password(struct client *client, const char *user)
{
	static struct text typed;
	const char *password = typed.bytes ? typed.bytes : from_environment("PSS4K_PASSWORD");
	if (!password && !prompt_line(arena_format(&client->arena, "Password of %s: ", user), true, &typed))
		return EXIT_USAGE;
	json_t *unicode = json_word(password ? password : text_string(&typed));
	curl_easy_setopt(client->curl, CURLOPT_USERNAME, user);
	curl_easy_setopt(client->curl, CURLOPT_PASSWORD, json_string_value(unicode));
	json_decref(unicode);
	return EXIT_DONE;
}

static enum exit_code use_token(struct client *client, const char *token)
{
	token += strspn(token, " \t\r\n");
	curl_easy_setopt(client->curl, CURLOPT_HTTPAUTH, CURLAUTH_BEARER);
	curl_easy_setopt(client->curl, CURLOPT_XOAUTH2_BEARER,
			 (const char *)arena_copy(&client->arena, token, strcspn(token, " \t\r\n")));
	return EXIT_DONE;
}

static enum exit_code use_token_file(struct client *client, const char *path)
{
	struct text text = { 0 };
	struct error error;
	bool is_read = file_read_text(path, MOST_TOKEN_FILE_BYTES, &text, &error);
	if (is_read)
		use_token(client, text_string(&text));
	else
		log_message(LOG_LEVEL_ERROR, "%s", error.message);
	text_release(&text);
	return is_read ? EXIT_DONE : EXIT_REFUSED;
}

static const char *chosen_user(const struct invocation *invocation)
{
	const char *user = invocation_option(invocation, "user");
	if (user || invocation_option(invocation, "token-file") || from_environment("PSS4K_TOKEN"))
		return user;
	return from_environment("PSS4K_USER");
}

static enum exit_code use_credentials(struct client *client)
{
	const char *user = chosen_user(client->invocation), *token = from_environment("PSS4K_TOKEN");
	const char *file = invocation_option(client->invocation, "token-file");
	if (user && file)
		return invocation_usage_error(client->invocation, "give either --user or --token-file");
	if (user)
		return use_password(client, user);
	return file ? use_token_file(client, file) : token ? use_token(client, token) : EXIT_DONE;
}

enum exit_code network_prepare(struct client *client, const char *host)
{
	struct remote remote;
	struct error error;
	if (client->invocation->socket && !client->host)
		return invocation_usage_error(client->invocation, "give either --socket or --host");
	if (!remote_parse(host, &remote, &error))
		return invocation_usage_error(client->invocation, "--host: %s", error.message);
	client->place = arena_format(&client->arena, strchr(remote.endpoint.host, ':') ? "[%s]:%u" : "%s:%u",
				     remote.endpoint.host, remote.endpoint.port);
	client->base = arena_format(&client->arena, "%s://%s", remote.has_tls ? "https" : "http", client->place);
	curl_easy_setopt(client->curl, CURLOPT_CONNECTTIMEOUT, (long)CONNECT_SECONDS);
	enum exit_code code = remote.has_tls ? pin_key(client) : EXIT_DONE;
	return code == EXIT_DONE ? use_credentials(client) : code;
}

void network_confirm(struct client *client)
{
	if (client->new_fingerprint)
		known_hosts_store(client->place, client->new_fingerprint);
	client->new_fingerprint = NULL;
}

enum exit_code network_report(struct client *client, int code)
{
	if (code == CURLE_SSL_PINNEDPUBKEYNOTMATCH) {
		const char *shown = known_hosts_probe(&client->arena, client->base, NULL);
		log_message(
			LOG_LEVEL_ERROR,
			"%s shows another key than expected, %s, so nothing was sent. Somebody may be posing as the "
			"device. If 'pss4kctl certificate' on the device prints the same, give it with --fingerprint",
			client->place, shown ? shown : "which it does not show again");
		return EXIT_REFUSED;
	}
	bool is_plain = !strncmp(client->base, "http:", 5);
	bool may_want_tls = is_plain && (code == CURLE_GOT_NOTHING || code == CURLE_RECV_ERROR);
	log_message(LOG_LEVEL_ERROR, "cannot reach pss4kd at %s: %s%s", client->base, curl_easy_strerror(code),
		    may_want_tls ? "; if it listens with TLS, write https://" : "");
	return EXIT_UNREACHABLE;
}
