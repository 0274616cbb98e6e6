#include "control/http/origin.h"

#include <event2/http.h>
#include <string.h>

#include "control/network/remote.h"

static bool names_loopback(const char *host)
{
	struct remote remote;
	return !strchr(host, '/') && remote_parse(host, &remote, NULL) && remote.is_loopback;
}

static bool is_own_origin(const char *origin, const char *host, bool has_tls)
{
	const char *scheme = has_tls ? "https://" : "http://";
	return host && !strncasecmp(origin, scheme, strlen(scheme)) && !strcasecmp(origin + strlen(scheme), host);
}

bool origin_check(const struct evkeyvalq *headers, bool has_tls, bool is_page, struct error *error)
{
	const char *host = evhttp_find_header(headers, "Host"), *origin = evhttp_find_header(headers, "Origin");
	const char *site = evhttp_find_header(headers, "Sec-Fetch-Site");
	if (host && !has_tls && !names_loopback(host))
		return error_set(error, "without TLS, the Host header must be localhost or a loopback address");
	bool is_foreign = site && strcmp(site, "same-origin") != 0 && strcmp(site, "none") != 0;
	if ((is_foreign && !is_page) || (origin && !is_own_origin(origin, host, has_tls)))
		return error_set(error, "the request comes from the page of another site");
	return true;
}
