/* From a message to its service, and from the service's result to the response (OPC 10000-4). */
#pragma once

#include "opcua/transport/channel.h"
#include "opcua/transport/message_header.h"

struct ua_request {
	struct ua_server *server;
	struct ua_channel *channel;
	struct ua_session *session; /* NULL for discovery and CreateSession */
	struct ua_reply_to reply_to;
	struct reader in;
	struct text out; /* with the response's header */
};

/* Reads `in` and appends to `out`. A bad status sends a fault instead, and UA_GOOD_COMPLETES_ASYNCHRONOUSLY nothing. */
typedef ua_status ua_service(struct ua_request *request);

ua_service ua_find_servers, ua_get_endpoints;
ua_service ua_create_session, ua_activate_session, ua_close_session, ua_cancel;
ua_service ua_browse, ua_browse_next, ua_translate_paths, ua_register_nodes, ua_unregister_nodes;
ua_service ua_read, ua_write;
ua_service ua_create_items, ua_modify_items, ua_set_monitoring_mode, ua_delete_items;
ua_service ua_create_subscription, ua_modify_subscription, ua_set_publishing_mode, ua_delete_subscriptions;
ua_service ua_publish, ua_republish;

void ua_dispatch(struct ua_channel *channel, uint32_t request_id, struct reader message);

/* Sends `response`, or a fault if the status is bad or the response too large, and releases it. */
void ua_respond(struct ua_channel *channel, const struct ua_reply_to *reply_to, ua_status status,
		struct text *response);

/* How long a list of operations may keep the loop at a time. */
#define UA_SLICE_NS MS(10)

/* A list of operations, as most requests end with. `operation` is the service's own struct for one of them. */
struct ua_operations {
	void (*read)(struct reader *in, void *operation);
	void (*run)(struct ua_request *request, void *operation); /* appends its result */
	size_t result_size;                                       /* the least, in bytes */
	/* If not 0, a long list goes on in later turns of the loop, with a copy of so many bytes of `operation`. */
	size_t state_size;
	/* Unless NULL, it renews the state before each later turn. A bad status ends the request. */
	ua_status (*resume)(struct ua_request *request, void *operation);
};

/* Reads the list's length, and checks the whole list without moving past it. So a bad request changes nothing. */
ua_status ua_check_operations(struct ua_request *request, const struct ua_operations *operations, void *operation,
			      uint32_t *count);
/* The same, and then runs each and appends the lists of results and diagnostics. */
ua_status ua_run_operations(struct ua_request *request, const struct ua_operations *operations, void *operation);

/* Work that waits for the host. It is destroyed with the server, since the host then no longer calls back. */
struct ua_job {
	LIST_ENTRY(ua_job) link;
	struct ua_server *server;
	struct ua_channel *channel; /* NULL once that has gone */
	struct ua_reply_to reply_to;
	struct arena arena;
	void (*release)(struct ua_job *job); /* what it has outside the arena; may be NULL */
};

/* Returns a struct of `size` bytes that starts with the job. `request` may be NULL. */
void *ua_job_create(struct ua_server *server, const struct ua_request *request, size_t size);
/* For ua_session_find() in a later turn of the loop, since the session may end meanwhile. */
struct ua_id ua_job_keep_token(struct ua_job *job, const struct ua_session *session);
void ua_job_destroy(struct ua_job *job);
/* A response that has its header. */
struct text ua_job_response(const struct ua_job *job);
/* Responds, if the channel is still there, and destroys the job. */
void ua_job_finish(struct ua_job *job, ua_status status, struct text *response);

/* From discovery.c. */
#define UA_ANONYMOUS_POLICY "anonymous"
#define UA_PASSWORD_POLICY "password"

/* `url` is the one by which the client says it has reached the server. */
void ua_put_endpoints(struct ua_request *request, struct ua_bytes url);
