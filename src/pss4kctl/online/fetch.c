#include "pss4kctl/online/fetch.h"

#include <curl/curl.h>
#include <string.h>

#include "base/log.h"
#include "base/names.h"
#include "base/sha256.h"
#include "image/format.h"

enum {
	MOST_REDIRECTIONS = 5,
	SILENCE_SECONDS = 30
};

static bool is_url(const char *text)
{
	return !strncasecmp(text, "http://", 7) || !strncasecmp(text, "https://", 8);
}

bool fetch_is_wanted(const struct invocation *invocation)
{
	return is_url(invocation->arguments.items[0]) || invocation_option(invocation, "sha256");
}

static size_t receive(char *bytes, UNUSED size_t one, size_t size, void *context)
{
	struct text *text = context;
	if (text->length + size > IMAGE_MAX_FILE_SIZE)
		return 0;
	text_append_bytes(text, bytes, size);
	return size;
}

static bool transfer(const char *url, struct text *bytes, struct error *error)
{
	char cause[CURL_ERROR_SIZE] = "";
	CURL *curl = curl_easy_init();
	curl_easy_setopt(curl, CURLOPT_URL, url);
	curl_easy_setopt(curl, CURLOPT_REDIR_PROTOCOLS_STR, "http,https");
	curl_easy_setopt(curl, CURLOPT_FOLLOWLOCATION, 1L);
	curl_easy_setopt(curl, CURLOPT_MAXREDIRS, (long)MOST_REDIRECTIONS);
	curl_easy_setopt(curl, CURLOPT_FAILONERROR, 1L);
	curl_easy_setopt(curl, CURLOPT_MAXFILESIZE, (long)IMAGE_MAX_FILE_SIZE);
	curl_easy_setopt(curl, CURLOPT_CONNECTTIMEOUT, (long)SILENCE_SECONDS);
	curl_easy_setopt(curl, CURLOPT_LOW_SPEED_LIMIT, 1L);
	curl_easy_setopt(curl, CURLOPT_LOW_SPEED_TIME, (long)SILENCE_SECONDS);
	curl_easy_setopt(curl, CURLOPT_ERRORBUFFER, cause);
	curl_easy_setopt(curl, CURLOPT_WRITEFUNCTION, receive);
	curl_easy_setopt(curl, CURLOPT_WRITEDATA, bytes);
	CURLcode code = curl_easy_perform(curl);
	curl_easy_cleanup(curl);
	if (code == CURLE_FILESIZE_EXCEEDED || code == CURLE_WRITE_ERROR)
		return error_set(error, "it is larger than the limit of %d MiB", IMAGE_MAX_FILE_SIZE >> 20);
	return !code || error_set(error, "%s", *cause ? cause : curl_easy_strerror(code));
}

static bool verify(const struct text *bytes, const char *expected, struct error *error)
{
	char actual[SHA256_TEXT_SIZE];
	sha256_text(text_string(bytes), bytes->length, actual);
	return names_equal(actual, expected) ||
	       error_set(error, "its SHA-256 is %s, not %s, so nothing was sent to the device", actual, expected);
}

enum exit_code fetch_image(const struct invocation *invocation, struct text *bytes)
{
	const char *url = invocation->arguments.items[0], *expected = invocation_option(invocation, "sha256");
	if (!is_url(url) || invocation->arguments.count > 1)
		return invocation_usage_error(invocation, "--sha256 goes with one http or https URL, and nothing else");
	if (!expected || strlen(expected) != SHA256_TEXT_SIZE - 1 ||
	    expected[strspn(expected, "0123456789abcdefABCDEF")])
		return invocation_usage_error(invocation,
					      "a URL needs --sha256, with the 64 digits that sha256sum prints");
	if (invocation_option(invocation, "device") || invocation_option(invocation, "overflow") ||
	    invocation_option(invocation, "modbus"))
		return invocation_usage_error(
			invocation, "the image at a URL is sent as it is, without --device, --overflow or --modbus");
	if (invocation_option(invocation, "dialect"))
		return invocation_usage_error(invocation, "the image at a URL is built, so --dialect cannot change it");
	struct error error;
	if (transfer(url, bytes, &error) && verify(bytes, expected, &error))
		return EXIT_DONE;
	log_message(LOG_LEVEL_ERROR, "cannot use the image at the URL: %s", error.message);
	return EXIT_REFUSED;
}
