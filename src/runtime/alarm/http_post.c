#include "runtime/alarm/http_post.h"

#define CURL_DISABLE_TYPECHECK
#include <curl/curl.h>
#include <dlfcn.h>
#include <pthread.h>
#include <string.h>

#include "base/file.h"
#include "base/text.h"

enum {
	LONGEST_TOKEN = 8192
};

static struct {
	typeof(curl_global_init) *global_init;
	typeof(curl_easy_init) *easy_init;
	typeof(curl_easy_reset) *easy_reset;
	typeof(curl_easy_setopt) *easy_setopt;
	typeof(curl_easy_perform) *easy_perform;
	typeof(curl_easy_getinfo) *easy_getinfo;
	typeof(curl_easy_strerror) *easy_strerror;
	typeof(curl_easy_cleanup) *easy_cleanup;
	bool is_loaded;
} libcurl;

#define LOAD(library, name) (libcurl.name = dlsym(library, "curl_" #name))

static void load(void)
{
	void *library = dlopen("libcurl.so.4", RTLD_NOW) ?: dlopen("libcurl-gnutls.so.4", RTLD_NOW);
	libcurl.is_loaded = library && LOAD(library, global_init) && LOAD(library, easy_init) &&
			    LOAD(library, easy_reset) && LOAD(library, easy_setopt) && LOAD(library, easy_perform) &&
			    LOAD(library, easy_getinfo) && LOAD(library, easy_strerror) &&
			    LOAD(library, easy_cleanup) && libcurl.global_init(CURL_GLOBAL_DEFAULT) == CURLE_OK;
}

static size_t discard(UNUSED char *bytes, size_t size, size_t count, UNUSED void *context)
{
	return size * count;
}

static int is_cancelled(void *client, UNUSED curl_off_t download, UNUSED curl_off_t downloaded,
			UNUSED curl_off_t upload, UNUSED curl_off_t uploaded)
{
	return atomic_load(&((struct http_client *)client)->is_cancelled);
}

static void set_options(struct http_client *client, const struct image_webhook *webhook, const char *token)
{
	static struct curl_slist headers[] = { { "Content-Type: application/json", &headers[1] }, { "Expect:", NULL } };
	CURL *curl = client->curl;
	libcurl.easy_reset(curl);
	libcurl.easy_setopt(curl, CURLOPT_URL, webhook->url);
	libcurl.easy_setopt(curl, CURLOPT_HTTPHEADER, headers);
	libcurl.easy_setopt(curl, CURLOPT_USERAGENT, "pss4k/" PSS4K_VERSION);
	libcurl.easy_setopt(curl, CURLOPT_TIMEOUT_MS, (long)(webhook->timeout_ns / MS(1)));
	libcurl.easy_setopt(curl, CURLOPT_NOSIGNAL, 1L);
	libcurl.easy_setopt(curl, CURLOPT_WRITEFUNCTION, discard);
	libcurl.easy_setopt(curl, CURLOPT_NOPROGRESS, 0L);
	libcurl.easy_setopt(curl, CURLOPT_XFERINFOFUNCTION, is_cancelled);
	libcurl.easy_setopt(curl, CURLOPT_XFERINFODATA, client);
	if (webhook->ca_file) {
		libcurl.easy_setopt(curl, CURLOPT_CAINFO, webhook->ca_file);
		libcurl.easy_setopt(curl, CURLOPT_CAPATH, NULL);
	}
	if (token) {
		libcurl.easy_setopt(curl, CURLOPT_HTTPAUTH, CURLAUTH_BEARER);
		libcurl.easy_setopt(curl, CURLOPT_XOAUTH2_BEARER, token);
	}
}

static enum post_result perform(CURL *curl, const char *body, struct error *error)
{
	long status = 0;
	libcurl.easy_setopt(curl, CURLOPT_POSTFIELDS, body);
	CURLcode code = libcurl.easy_perform(curl);
	if (code != CURLE_OK) {
		error_set(error, "%s", libcurl.easy_strerror(code));
		return POST_FAILED;
	}
	libcurl.easy_getinfo(curl, CURLINFO_RESPONSE_CODE, &status);
	if (status / 100 == 2)
		return POST_DONE;
	error_set(error, "the server answered with the status %ld", status);
	return status == 400 || status == 413 || status == 422 ? POST_REJECTED : POST_FAILED;
}

enum post_result http_post(struct http_client *client, const struct image_webhook *webhook, const char *body,
			   struct error *error)
{
	static pthread_once_t once = PTHREAD_ONCE_INIT;
	pthread_once(&once, load);
	if (libcurl.is_loaded && !client->curl)
		client->curl = libcurl.easy_init();
	if (!client->curl) {
		error_set(error, "libcurl.so.4 cannot be loaded");
		return POST_FAILED;
	}
	struct text token = { 0 };
	enum post_result result = POST_FAILED;
	if (!webhook->token_file || file_read_line(webhook->token_file, LONGEST_TOKEN, &token, error)) {
		set_options(client, webhook, token.bytes);
		result = perform(client->curl, body, error);
	}
	text_release(&token);
	return result;
}

void http_client_close(struct http_client *client)
{
	if (client->curl)
		libcurl.easy_cleanup(client->curl);
	client->curl = NULL;
}
