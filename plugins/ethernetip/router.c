/* The Message Router object, and the services that all objects share. */
#include "ethernetip/objects.h"
#include "ethernetip/open_check.h"

enum {
	REPLY_HEADER_SIZE = 4
};

static const struct object_class router_class;
static const struct object_class *const classes[] = { &identity_class,           &router_class, &assembly_class,
						      &connection_manager_class, &tcp_ip_class, &link_class };

static void get_router(const struct call *call, const struct cip_path *path, struct writer *reply)
{
	if (path->attribute == 1) {
		write_le16(reply, COUNT_OF(classes));
		for (size_t i = 0; i < COUNT_OF(classes); i++)
			write_le16(reply, classes[i]->id);
	} else {
		write_le16(reply, MAX_CONNECTIONS -
					  (path->attribute == 2 ? 0 : adapter_count(call->adapter, CONNECTION_FREE)));
	}
}

static void answer_embedded(struct call *call, struct reader request, struct writer *reply)
{
	struct call inner = *call;
	inner.is_embedded = true;
	router_answer(&inner, request, reply);
}

/* Both ways, a count and the offsets from it come before the messages. */
static struct cip_status serve_multiple(struct call *call, const struct cip_request *request, struct writer *reply)
{
	if (request->service != SERVICE_MULTIPLE || call->is_embedded)
		return CIP_STATUS(CIP_SERVICE_NOT_SUPPORTED);
	struct reader offsets = request->data;
	size_t count = read_le16(&offsets), start = read_le16(&offsets);
	if (offsets.failed || start < 2 + 2 * count || start > request->data.left)
		return CIP_STATUS(CIP_NOT_ENOUGH_DATA);
	write_le16(reply, (uint16_t)count);
	struct writer reply_offsets = write_later(reply, 2 * count);
	bool any_failed = false;
	for (size_t i = 0; i < count && !reply->failed; i++) {
		size_t end = i + 1 < count ? read_le16(&offsets) : request->data.left, at = reply->length;
		struct reader rest = request->data;
		read_bytes(&rest, start);
		write_le16(&reply_offsets, (uint16_t)at);
		answer_embedded(call, read_part(&rest, end - start), reply);
		any_failed |= !reply->failed && reply->bytes[at + 2] != CIP_SUCCESS;
		start = end;
	}
	return CIP_STATUS(any_failed ? CIP_EMBEDDED_ERROR : CIP_SUCCESS);
}

static const struct object_class router_class = { CLASS_ROUTER, 1,
						  (const struct attribute[]){ { 1, .get = get_router },
									      { 2, .get = get_router },
									      { 3, .get = get_router },
									      { 0 } },
						  .class_listing = "14567", .serve = serve_multiple };

static const struct object_class *find_class(uint32_t id)
{
	for (size_t i = 0; i < COUNT_OF(classes); i++)
		if (classes[i]->id == id)
			return classes[i];
	return NULL;
}

static uint16_t highest_instance(const struct adapter_settings *settings, uint32_t class)
{
	int64_t highest = 1;
	for (enum point point = 0; class == CLASS_ASSEMBLY && point < POINT_COUNT; point++)
		if (settings->instances->numbers[point] > highest)
			highest = settings->instances->numbers[point];
	return (uint16_t)highest;
}

static void get_class_attribute(const struct call *call, const struct cip_path *path, struct writer *reply)
{
	const struct object_class *class = find_class(path->class);
	const struct attribute *last = class->attributes;
	while (last[1].id)
		last++;
	const uint16_t values[] = { [1] = class->revision,
				    [2] = highest_instance(call->adapter->settings, path->class),
				    [3] = path->class == CLASS_ASSEMBLY ? POINT_COUNT : 1,
				    [6] = 7, /* the highest class attribute */
				    [7] = last->id };
	write_le16(reply, values[path->attribute]);
}

static const struct attribute class_attributes[] = {
	{ 1, .get = get_class_attribute },
	{ 2, .get = get_class_attribute },
	{ 3, .get = get_class_attribute },
	{ 4, .filler = 2 },
	{ 5, .filler = 2 },
	{ 6, .get = get_class_attribute },
	{ 7, .get = get_class_attribute },
	{ 0 },
};

/* `listing` selects among the attributes, unless it is NULL. */
static struct cip_status get_all(struct call *call, const struct attribute *attributes, const char *listing,
				 struct cip_path path, struct writer *reply)
{
	for (const struct attribute *attribute = attributes; attribute->id; attribute++) {
		if (listing && !strchr(listing, '0' + attribute->id))
			continue;
		path.attribute = attribute->id;
		if (attribute->get)
			attribute->get(call, &path, reply);
		else
			write_zeros(reply, attribute->filler);
	}
	return CIP_STATUS(CIP_SUCCESS);
}

static struct cip_status access_single(struct call *call, const struct attribute *attribute,
				       const struct cip_request *request, struct writer *reply)
{
	if (!request->path.has_attribute)
		return CIP_STATUS(CIP_PATH_SEGMENT_ERROR);
	while (attribute->id && attribute->id != request->path.attribute)
		attribute++;
	if (!attribute->get)
		return CIP_STATUS(CIP_ATTRIBUTE_NOT_SUPPORTED);
	if (request->service == SERVICE_SET_SINGLE)
		return attribute->set ? attribute->set(call, &request->path, request->data)
				      : CIP_STATUS(CIP_NOT_SETTABLE);
	attribute->get(call, &request->path, reply);
	return CIP_STATUS(CIP_SUCCESS);
}

static bool has_instance(const struct adapter_settings *settings, uint32_t class, uint32_t instance)
{
	return !instance || (class == CLASS_ASSEMBLY ? point_of(settings, instance) != POINT_COUNT : instance == 1);
}

static struct cip_status dispatch(struct call *call, const struct cip_request *request, struct writer *reply)
{
	const struct adapter_settings *settings = call->adapter->settings;
	const struct object_class *class = find_class(request->path.class);
	uint32_t instance = request->path.instances[0];
	uint16_t mismatch = open_check_key(settings->identity, &request->path.key);
	if (mismatch)
		return (struct cip_status){ CIP_KEY_FAILURE, 1, { mismatch } };
	if (!class || !has_instance(settings, class->id, instance))
		return CIP_STATUS(CIP_PATH_UNKNOWN);
	const struct attribute *attributes = instance ? class->attributes : class_attributes;
	if (request->service == SERVICE_GET_SINGLE || request->service == SERVICE_SET_SINGLE)
		return access_single(call, attributes, request, reply);
	if (request->service == SERVICE_GET_ALL && class->class_listing)
		return get_all(call, attributes, instance ? NULL : class->class_listing, request->path, reply);
	return instance && class->serve ? class->serve(call, request, reply) : CIP_STATUS(CIP_SERVICE_NOT_SUPPORTED);
}

static struct cip_status decode_and_dispatch(struct call *call, struct reader bytes, struct cip_request *request,
					     struct writer *data)
{
	if (!cip_request_decode(bytes, request))
		return CIP_STATUS(CIP_PATH_SEGMENT_ERROR);
	if (request->service != SERVICE_UNCONNECTED_SEND || request->path.class != CLASS_CONNECTION_MANAGER)
		return dispatch(call, request, data);
	struct cip_status status = unconnected_send_unwrap(request->data, &bytes);
	if (status.general) {
		write_le16(data, 0); /* the remaining path's size */
		return status;
	}
	return cip_request_decode(bytes, request) ? dispatch(call, request, data) : CIP_STATUS(CIP_PATH_SEGMENT_ERROR);
}

void router_answer(struct call *call, struct reader bytes, struct writer *reply)
{
	uint8_t buffer[MAX_EXPLICIT_SIZE];
	struct writer data = writer_of(buffer, sizeof(buffer));
	struct cip_request request;
	struct cip_status status = decode_and_dispatch(call, bytes, &request, &data);
	if (data.failed ||
	    REPLY_HEADER_SIZE + 2 * (size_t)status.word_count + data.length > reply->capacity - reply->length) {
		status = CIP_STATUS(CIP_REPLY_TOO_LARGE);
		data.length = 0;
	}
	cip_reply_encode(request.service, status, reader_of(buffer, data.length), reply);
}
