#include "control/network/remote.h"

#include <arpa/inet.h>
#include <errno.h>
#include <netdb.h>
#include <netinet/tcp.h>
#include <stdio.h>
#include <string.h>
#include <unistd.h>

#include "base/names.h"

static bool is_loopback(const char *host)
{
	struct in_addr four;
	struct in6_addr six;
	return (inet_pton(AF_INET, host, &four) == 1 && ntohl(four.s_addr) >> IN_CLASSA_NSHIFT == IN_LOOPBACKNET) ||
	       (inet_pton(AF_INET6, host, &six) == 1 && IN6_IS_ADDR_LOOPBACK(&six));
}

bool remote_parse(const char *text, struct remote *remote, struct error *error)
{
	bool says_https = !strncasecmp(text, "https://", 8), says_http = !strncasecmp(text, "http://", 7);
	const char *rest = text + (says_https ? 8 : says_http ? 7 : 0);
	size_t length = strcspn(rest, "/@?#");
	char authority[ENDPOINT_HOST_SIZE + 16];
	if (length >= sizeof(authority) || (rest[length] && strcmp(rest + length, "/") != 0))
		return error_set(error, "it takes HOST:PORT or https://HOST:PORT, without a user or a path");
	snprintf(authority, sizeof(authority), "%.*s", (int)length, rest);
	if (!endpoint_parse(authority, REMOTE_PORT, &remote->endpoint, error))
		return false;
	/* A resolver could lead that name anywhere. */
	if (names_equal(remote->endpoint.host, "localhost"))
		snprintf(remote->endpoint.host, sizeof(remote->endpoint.host), "127.0.0.1");
	remote->is_loopback = is_loopback(remote->endpoint.host);
	remote->has_tls = says_https || !remote->is_loopback;
	return !says_http || remote->is_loopback || error_set(error, "http:// is for loopback only; use https://");
}

void remote_format_url(const struct remote *remote, struct text *text)
{
	char name[ENDPOINT_HOST_SIZE] = "";
	const char *host = remote->endpoint.host;
	if (!host[strspn(host, "0.:")] && !gethostname(name, sizeof(name) - 1))
		host = name;
	text_printf(text, strchr(host, ':') ? "%s://[%s]:%u" : "%s://%s:%u", remote->has_tls ? "https" : "http", host,
		    remote->endpoint.port);
}

static void set_option(int descriptor, int level, int name, int value)
{
	setsockopt(descriptor, level, name, &value, sizeof(value));
}

int remote_listen(const struct remote *remote, struct error *error)
{
	const struct endpoint *endpoint = &remote->endpoint;
	char port[8];
	snprintf(port, sizeof(port), "%u", endpoint->port);
	struct addrinfo *found, hints = { .ai_socktype = SOCK_STREAM, .ai_flags = AI_PASSIVE };
	int code = getaddrinfo(endpoint->host, port, &hints, &found);
	if (code) {
		error_set(error, "cannot listen on %s: %s", endpoint->host, gai_strerror(code));
		errno = EADDRNOTAVAIL;
		return -1;
	}
	int descriptor = socket(found->ai_family, SOCK_STREAM | SOCK_CLOEXEC | SOCK_NONBLOCK, 0);
	set_option(descriptor, SOL_SOCKET, SO_REUSEADDR, 1);
	set_option(descriptor, IPPROTO_TCP, TCP_NODELAY, 1);
	set_option(descriptor, IPPROTO_IPV6, IPV6_V6ONLY, 0);
	if (descriptor < 0 || bind(descriptor, found->ai_addr, found->ai_addrlen) || listen(descriptor, SOMAXCONN)) {
		int number = errno;
		error_set_errno(error, "cannot listen on %s:%s", endpoint->host, port);
		if (descriptor >= 0)
			close(descriptor);
		freeaddrinfo(found);
		errno = number;
		return -1;
	}
	freeaddrinfo(found);
	return descriptor;
}

bool remote_is_numeric(const struct remote *remote)
{
	struct in_addr four;
	return strchr(remote->endpoint.host, ':') || inet_pton(AF_INET, remote->endpoint.host, &four) == 1;
}
