/* The RequestHeader and ResponseHeader, which OpenSecureChannel shares with the services (OPC 10000-4). */
#pragma once

#include "opcua/transport/server_state.h"

/* What it takes to answer a request later. */
struct ua_reply_to {
	uint32_t request_id, handle, timeout_ms;
	uint32_t response; /* its encoding's node */
	size_t room;       /* the most bytes of the response */
};

/* Returns the request's encoding, which precedes the header. */
uint32_t ua_read_request_header(struct reader *reader, struct ua_reply_to *reply_to, struct ua_id *token);
void ua_put_response_header(struct text *out, const struct ua_server *server, uint32_t encoding,
			    const struct ua_reply_to *reply_to, ua_status status);
