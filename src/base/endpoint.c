#include "base/endpoint.h"

#include <arpa/inet.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#define DIGITS "0123456789"
#define LETTERS "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ"

static bool consists_of(const char *text, const char *characters)
{
	return !text[strspn(text, characters)];
}

static bool is_host(const char *host)
{
	struct in6_addr address;
	if (consists_of(host, DIGITS "."))
		return inet_pton(AF_INET, host, &address) == 1;
	if (!strchr(host, ':'))
		return consists_of(host, LETTERS DIGITS ".-_");
	char unscoped[ENDPOINT_HOST_SIZE];
	snprintf(unscoped, sizeof(unscoped), "%.*s", (int)strcspn(host, "%"), host);
	return inet_pton(AF_INET6, unscoped, &address) == 1;
}

/* Finds the host's extent, and returns the port's text or NULL. */
static const char *split(const char **host, size_t *length)
{
	const char *text = *host, *colon = strchr(text, ':'), *bracket = strchr(text, ']');
	*length = strlen(text);
	if (text[0] == '[' && bracket && (!bracket[1] || bracket[1] == ':')) {
		*host = text + 1;
		*length = (size_t)(bracket - *host);
		return bracket[1] ? bracket + 2 : NULL;
	}
	if (consists_of(text, DIGITS)) {
		*length = 0;
		return text;
	}
	if (!colon || strchr(colon + 1, ':'))
		return NULL;
	*length = (size_t)(colon - text);
	return colon + 1;
}

bool endpoint_parse(const char *text, uint16_t default_port, struct endpoint *endpoint, struct error *error)
{
	const char *host = text;
	size_t length;
	const char *port = split(&host, &length);
	if (length >= sizeof(endpoint->host))
		return error_set(error, "a host name has at most %d characters", ENDPOINT_HOST_SIZE - 1);
	snprintf(endpoint->host, sizeof(endpoint->host), "%.*s", length ? (int)length : 7, length ? host : "0.0.0.0");
	if (!is_host(endpoint->host))
		return error_set(error, "'%s' is neither an IP address nor a host name", endpoint->host);
	if (!port && !default_port)
		return error_set(error, "'%s' needs a port, as in HOST:PORT", text);
	unsigned long number = port ? strtoul(port, NULL, 10) : default_port;
	if (port && (!*port || !consists_of(port, DIGITS) || number > UINT16_MAX))
		return error_set(error, "the port '%.40s' is not a number from 0 to 65535", port);
	endpoint->port = (uint16_t)number;
	return true;
}
