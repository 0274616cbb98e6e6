/* The adapter's CIP objects, as explicit messages reach them. */
#pragma once

#include "ethernetip/adapter.h"

/* One explicit message, with where it came from. */
struct call {
	struct adapter *adapter;
	const struct tcp_peer *peer;
	int64_t now_ns;
	uint16_t originator_port;        /* for class 1 data, or 0 */
	bool is_connected, is_embedded;  /* it came by class 3; it is part of another message */
	const struct connection *opened; /* set by a Forward_Open */
};

struct attribute {
	uint8_t id;
	uint8_t filler; /* the zeros that Get_Attributes_All has in place of one that is not supported */
	/* NULL if it is not supported. */
	void (*get)(const struct call *call, const struct cip_path *path, struct writer *reply);
	struct cip_status (*set)(struct call *call, const struct cip_path *path, struct reader value);
};

struct object_class {
	uint16_t id, revision;
	const struct attribute *attributes; /* ends with { 0 } */
	const char
		*class_listing; /* the class attributes of Get_Attributes_All, as digits; NULL without that service */
	/* Its other services, or NULL. */
	struct cip_status (*serve)(struct call *call, const struct cip_request *request, struct writer *reply);
};

extern const struct object_class identity_class, assembly_class, connection_manager_class, tcp_ip_class, link_class;

/* Carries out a request and appends its reply. One that does not fit becomes an error. */
void router_answer(struct call *call, struct reader bytes, struct writer *reply);

/* The Identity object's attributes 1 to 7, and its state. */
void identity_write(const struct adapter *adapter, struct writer *writer);

/* The request within an Unconnected_Send that ends at this device. */
struct cip_status unconnected_send_unwrap(struct reader data, struct reader *request);
