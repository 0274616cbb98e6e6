#include "opcua/transport/message_header.h"

uint32_t ua_read_request_header(struct reader *reader, struct ua_reply_to *reply_to, struct ua_id *token)
{
	struct ua_id encoding = ua_read_id(reader);
	*token = ua_read_id(reader);
	read_le64(reader); /* the client's time */
	reply_to->handle = read_le32(reader);
	read_le32(reader);      /* the diagnostics that it wants */
	ua_read_string(reader); /* its audit entry */
	reply_to->timeout_ms = read_le32(reader);
	ua_read_object(reader);
	return ua_id_standard(&encoding);
}

void ua_put_response_header(struct text *out, const struct ua_server *server, uint32_t encoding,
			    const struct ua_reply_to *reply_to, ua_status status)
{
	ua_put_standard_id(out, encoding);
	ua_put_u64(out, (uint64_t)ua_server_time(server));
	ua_put_u32(out, reply_to->handle);
	ua_put_u32(out, status);
	ua_put_u8(out, 0);  /* no diagnostics, */
	ua_put_u32(out, 0); /* and so no strings for them */
	ua_put_null_object(out);
}
