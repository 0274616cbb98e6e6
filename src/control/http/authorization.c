#include "control/http/authorization.h"

#include <event2/bufferevent.h>
#include <openssl/crypto.h>
#include <openssl/evp.h>
#include <string.h>
#include <sys/socket.h>

enum {
	MOST_BASIC_BYTES = 2048
};

struct caller authorization_of_socket(struct evhttp_request *http)
{
	struct ucred peer = { .uid = -1 };
	socklen_t size = sizeof(peer);
	getsockopt(bufferevent_getfd(evhttp_connection_get_bufferevent(evhttp_request_get_connection(http))),
		   SOL_SOCKET, SO_PEERCRED, &peer, &size);
	return caller_on_host(peer.uid, PSS4K_ROLE_ADMINISTRATOR, "socket");
}

/* NULL if the header is of another scheme. */
static const char *value_of(const char *header, const char *scheme)
{
	size_t length = strlen(scheme);
	if (!header || strncasecmp(header, scheme, length) != 0 || header[length] != ' ')
		return NULL;
	return header + length + strspn(header + length, " ");
}

static const char *origin_of(struct evhttp_request *http)
{
	static const char mapped[] = "::ffff:";
	char *address = NULL;
	uint16_t port;
	evhttp_connection_get_peer(evhttp_request_get_connection(http), &address, &port);
	if (!address)
		return "";
	return !strncmp(address, mapped, strlen(mapped)) && strchr(address, '.') ? address + strlen(mapped) : address;
}

/* Returns the password, and leaves the name in `pair`. NULL if it is malformed. */
static const char *split_basic(const char *encoded, char pair[MOST_BASIC_BYTES])
{
	size_t length = encoded ? strlen(encoded) : 0;
	if (!length || length >= MOST_BASIC_BYTES)
		return NULL;
	int size = EVP_DecodeBlock((uint8_t *)pair, (const uint8_t *)encoded, (int)length);
	if (size <= 0)
		return NULL;
	pair[size] = '\0';
	size -= (encoded[length - 1] == '=') + (encoded[length - 2] == '=');
	char *colon = strchr(pair, ':');
	if (!colon || strlen(pair) != (size_t)size)
		return NULL;
	*colon = '\0';
	return colon + 1;
}

void authorization_check(struct accounts *accounts, struct evhttp_request *http, sign_in_function *done, void *context)
{
	const char *header = evhttp_find_header(evhttp_request_get_input_headers(http), "Authorization");
	char pair[MOST_BASIC_BYTES];
	const char *token = value_of(header, "Bearer"), *password = split_basic(value_of(header, "Basic"), pair);
	if (password) {
		accounts_check_password(accounts, pair, password, origin_of(http), done, context);
		OPENSSL_cleanse(pair, sizeof(pair));
		return;
	}
	struct sign_in result = { SIGN_IN_WRONG };
	if (token && accounts_check_token(accounts, token, origin_of(http), &result.caller))
		result.outcome = SIGN_IN_ACCEPTED;
	done(context, &result);
}
