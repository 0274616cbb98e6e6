/* FindServers and GetEndpoints. */
#include <stdio.h>

#include "opcua/services/request.h"

#define SCHEME "opc.tcp://"
#define TRANSPORT "http://opcfoundation.org/UA-Profile/Transport/uatcp-uasc-uabinary"

enum {
	URL_SIZE = 320,
	APPLICATION_SERVER = 0,
	TOKEN_ANONYMOUS = 0,
	TOKEN_USER_NAME = 1,
};

/* With the host and port that the client has used, since only those are sure to work through NAT and without DNS. */
static void choose_url(const struct ua_channel *channel, struct ua_bytes wanted, char url[URL_SIZE])
{
	char text[URL_SIZE - 32], local[ADDRESS_TEXT_SIZE];
	ua_printable(wanted, text, sizeof(text));
	char *host = strncasecmp(text, SCHEME, strlen(SCHEME)) ? text + strlen(text) : text + strlen(SCHEME);
	host[strcspn(host, "/")] = 0;
	if (strchr(host, '@'))
		host = strrchr(host, '@') + 1;
	const char *colon = strrchr(host, ':');
	if (!*host || strpbrk(host, "? "))
		snprintf(url, URL_SIZE, SCHEME "%s", address_format(&channel->local, local));
	else if (colon && !strchr(colon, ']'))
		snprintf(url, URL_SIZE, SCHEME "%s", host);
	else
		snprintf(url, URL_SIZE, SCHEME "%s:%u", host, address_port(&channel->local));
}

static void put_application(struct text *out, const struct ua_server *server, const char *url)
{
	const struct ua_certificate *certificate = server->store.identity.certificate;
	ua_put_string(out, certificate->uri);
	ua_put_string(out, UA_PRODUCT_URI);
	ua_put_localized(out, certificate->name);
	ua_put_u32(out, APPLICATION_SERVER);
	ua_put_string(out, NULL); /* no gateway */
	ua_put_string(out, NULL); /* no discovery profile */
	ua_put_u32(out, 1);
	ua_put_string(out, url);
}

static void put_token_policy(struct text *out, const char *name, uint32_t type, const char *security)
{
	ua_put_string(out, name);
	ua_put_u32(out, type);
	ua_put_string(out, NULL); /* these two are for issued tokens */
	ua_put_string(out, NULL);
	ua_put_string(out, security);
}

static void put_endpoint(struct text *out, const struct ua_server *server, const char *url, enum ua_mode mode)
{
	bool allows_anonymous = server->settings->anonymous == UA_ANONYMOUS_READ, has_users = mode != UA_MODE_NONE;
	ua_put_string(out, url);
	put_application(out, server, url);
	ua_put_bytes(out, server->store.identity.certificate->der);
	ua_put_u32(out, mode);
	ua_put_string(out, mode == UA_MODE_NONE ? UA_POLICY_NONE : UA_POLICY_SECURE);
	ua_put_u32(out, allows_anonymous + has_users);
	if (allows_anonymous)
		put_token_policy(out, UA_ANONYMOUS_POLICY, TOKEN_ANONYMOUS, NULL);
	if (has_users)
		put_token_policy(out, UA_PASSWORD_POLICY, TOKEN_USER_NAME, UA_POLICY_SECURE);
	ua_put_string(out, TRANSPORT);
	ua_put_u8(out, mode - UA_MODE_NONE); /* its rank in security */
}

void ua_put_endpoints(struct ua_request *request, struct ua_bytes url)
{
	char chosen[URL_SIZE];
	choose_url(request->channel, url, chosen);
	size_t place = ua_reserve(&request->out);
	uint32_t count = 0;
	for (enum ua_mode mode = UA_MODE_ENCRYPT; mode >= UA_MODE_NONE; mode--) {
		if (ua_mode_is_offered(request->server->settings, mode)) {
			put_endpoint(&request->out, request->server, chosen, mode);
			count++;
		}
	}
	ua_patch(&request->out, place, count);
}

/* Reads a list of texts, which lets everything pass if it is empty. */
static bool passes_filter(struct reader *in, const char *text)
{
	uint32_t count = ua_read_count(in);
	bool passes = !count;
	while (count--)
		passes |= ua_bytes_are(ua_read_string(in), text);
	return passes;
}

ua_status ua_get_endpoints(struct ua_request *request)
{
	struct ua_bytes url = ua_read_string(&request->in);
	ua_skip_strings(&request->in); /* locales */
	if (passes_filter(&request->in, TRANSPORT))
		ua_put_endpoints(request, url);
	else
		ua_put_u32(&request->out, 0);
	return request->in.failed ? UA_BAD_DECODING_ERROR : UA_GOOD;
}

ua_status ua_find_servers(struct ua_request *request)
{
	char url[URL_SIZE];
	choose_url(request->channel, ua_read_string(&request->in), url);
	ua_skip_strings(&request->in); /* locales */
	bool is_wanted = passes_filter(&request->in, request->server->store.identity.certificate->uri);
	ua_put_u32(&request->out, is_wanted);
	if (is_wanted)
		put_application(&request->out, request->server, url);
	return request->in.failed ? UA_BAD_DECODING_ERROR : UA_GOOD;
}
