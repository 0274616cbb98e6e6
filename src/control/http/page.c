#include "control/http/page.h"

#include <event2/buffer.h>
#include <string.h>

#include "base/memory.h"

/* With Trusted Types and no policy, a browser refuses every way of turning a text into markup. */
#define POLICY                                                                                          \
	"default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self'; connect-src 'self'; " \
	"base-uri 'none'; form-action 'none'; frame-ancestors 'none'; "                                 \
	"require-trusted-types-for 'script'; trusted-types 'none'"

const struct page_file *page_find(struct evhttp_request *http)
{
	const char *path = evhttp_uri_get_path(evhttp_request_get_evhttp_uri(http));
	if (!path || !(evhttp_request_get_command(http) & (EVHTTP_REQ_GET | EVHTTP_REQ_HEAD)))
		return NULL;
	for (const struct page_file *file = page_files; file->path; file++)
		if (strcmp(file->path, path) == 0)
			return file;
	return NULL;
}

void page_send(struct evhttp_request *http, const struct page_file *file)
{
	const char *const headers[][2] = {
		{ "Content-Type", file->type },
		{ "Content-Security-Policy", POLICY },
		{ "Cache-Control", "no-cache" },
		{ "X-Content-Type-Options", "nosniff" },
		{ "X-Frame-Options", "DENY" },
		{ "Referrer-Policy", "same-origin" },
		{ "Cross-Origin-Opener-Policy", "same-origin" },
		{ "Cross-Origin-Resource-Policy", "same-origin" },
	};
	for (size_t index = 0; index < COUNT_OF(headers); index++)
		evhttp_add_header(evhttp_request_get_output_headers(http), headers[index][0], headers[index][1]);
	if (evhttp_request_get_command(http) == EVHTTP_REQ_GET)
		evbuffer_add_reference(evhttp_request_get_output_buffer(http), file->bytes, file->size, NULL, NULL);
	evhttp_send_reply(http, HTTP_OK, NULL, NULL);
}
