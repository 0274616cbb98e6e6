#include "pss4kctl/online/known_hosts.h"

#include <curl/curl.h>
#include <fcntl.h>
#include <stdlib.h>
#include <string.h>
#include <sys/file.h>
#include <unistd.h>

#include "base/durable.h"
#include "base/file.h"
#include "base/log.h"
#include "base/names.h"
#include "base/path.h"
#include "control/network/tls.h"

enum {
	MOST_FILE_BYTES = 4 << 20,
	PROBE_SECONDS = 10
};

/* NULL if there is no home directory. */
static const char *known_hosts_path(struct arena *arena)
{
	const char *base = getenv("XDG_CONFIG_HOME"), *home = getenv("HOME");
	if (base && *base)
		return arena_format(arena, "%s/pss4k/known_hosts", base);
	return home && *home ? arena_format(arena, "%s/.config/pss4k/known_hosts", home) : NULL;
}

struct known {
	const char *fingerprint;
	struct text others; /* all other lines */
};

static bool read_known(struct arena *arena, const char *authority, struct known *known, struct error *error)
{
	const char *path = known_hosts_path(arena);
	struct text text = { 0 };
	bool done = !path || access(path, F_OK) || file_read_text(path, MOST_FILE_BYTES, &text, error);
	char *rest = arena_copy_text(arena, text_string(&text));
	for (const char *line; (line = strsep(&rest, "\r\n"));) {
		char *place, *host = strtok_r(arena_copy_text(arena, line), " \t", &place);
		if (host && names_equal(host, authority))
			known->fingerprint = strtok_r(NULL, " \t", &place);
		else if (host)
			text_printf(&known->others, "%s\n", line);
	}
	text_release(&text);
	return done;
}

const char *known_hosts_find(struct arena *arena, const char *authority)
{
	struct known known = { 0 };
	struct error error;
	if (!read_known(arena, authority, &known, &error))
		log_message(LOG_LEVEL_WARNING, "%s", error.message);
	text_release(&known.others);
	return known.fingerprint;
}

static bool rewrite(struct arena *arena, const char *authority, const char *fingerprint, struct error *error)
{
	const char *path = known_hosts_path(arena);
	if (!path)
		return error_set(error, "$HOME is not set");
	if (!durable_make_directory(path_directory(arena, path), error))
		return false;
	int lock = open(path_directory(arena, path), O_RDONLY | O_DIRECTORY | O_CLOEXEC);
	flock(lock, LOCK_EX);
	struct known known = { 0 };
	bool done = read_known(arena, authority, &known, error);
	text_printf(&known.others, "%s %s\n", authority, fingerprint);
	done = done && durable_replace(path, known.others.bytes, known.others.length, error);
	text_release(&known.others);
	if (lock >= 0)
		close(lock);
	return done;
}

void known_hosts_store(const char *authority, const char *fingerprint)
{
	struct arena arena = { 0 };
	struct error error;
	if (!rewrite(&arena, authority, fingerprint, &error))
		log_message(LOG_LEVEL_WARNING, "the fingerprint is not remembered: %s", error.message);
	arena_release(&arena);
}

static const char *fingerprint_of(struct arena *arena, const struct curl_slist *details)
{
	static const char label[] = "Cert:";
	while (details && strncmp(details->data, label, strlen(label)) != 0)
		details = details->next;
	BIO *buffer = details ? BIO_new_mem_buf(details->data + strlen(label), -1) : NULL;
	X509 *certificate = buffer ? PEM_read_bio_X509(buffer, NULL, NULL, NULL) : NULL;
	char text[TLS_FINGERPRINT_SIZE];
	bool is_known = tls_fingerprint(certificate, text);
	X509_free(certificate);
	BIO_free(buffer);
	return is_known ? arena_copy_text(arena, text) : NULL;
}

const char *known_hosts_probe(struct arena *arena, const char *url, struct error *error)
{
	CURL *curl = curl_easy_init();
	curl_easy_setopt(curl, CURLOPT_URL, url);
	curl_easy_setopt(curl, CURLOPT_PROXY, "");
	curl_easy_setopt(curl, CURLOPT_CONNECT_ONLY, 1L);
	curl_easy_setopt(curl, CURLOPT_CERTINFO, 1L);
	curl_easy_setopt(curl, CURLOPT_SSL_VERIFYPEER, 0L);
	curl_easy_setopt(curl, CURLOPT_SSL_VERIFYHOST, 0L);
	curl_easy_setopt(curl, CURLOPT_CONNECTTIMEOUT, (long)PROBE_SECONDS);
	CURLcode code = curl_easy_perform(curl);
	struct curl_certinfo *chain = NULL;
	curl_easy_getinfo(curl, CURLINFO_CERTINFO, &chain);
	const char *fingerprint =
		!code && chain && chain->num_of_certs ? fingerprint_of(arena, chain->certinfo[0]) : NULL;
	curl_easy_cleanup(curl);
	if (!fingerprint)
		error_set(error, "%s", code ? curl_easy_strerror(code) : "it shows no certificate");
	return fingerprint;
}
