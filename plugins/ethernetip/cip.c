#include "ethernetip/cip.h"

enum segment {
	SEGMENT_TYPE_MASK = 0xE0,
	SEGMENT_PORT = 0x00,
	SEGMENT_LOGICAL = 0x20,
	SEGMENT_CLASS = 0x20,
	SEGMENT_INSTANCE = 0x24,
	SEGMENT_CONNECTION_POINT = 0x2C,
	SEGMENT_ATTRIBUTE = 0x30,
	SEGMENT_KEY = 0x34,
	SEGMENT_INHIBIT_TIME = 0x43,
	SEGMENT_INHIBIT_TIME_US = 0x51,
	SEGMENT_DATA = 0x80,
};

enum {
	LOGICAL_FORMAT_MASK = 0x03,
	PORT_NUMBER_MASK = 0x0F,
	PORT_LONG_ADDRESS = 0x10,
	PORT_BACKPLANE = 1,
	KEY_FORMAT = 4,
	KEY_COMPATIBLE = 0x80,
	REPLY_FLAG = 0x80,
};

static void read_port(struct reader *bytes, uint8_t segment, struct cip_path *path)
{
	size_t size = segment & PORT_LONG_ADDRESS ? read_u8(bytes) : 1;
	if ((segment & PORT_NUMBER_MASK) == PORT_NUMBER_MASK)
		read_le16(bytes);
	struct reader link = read_part(bytes, segment & PORT_LONG_ADDRESS ? size + size % 2 : size);
	path->is_routed |= segment != PORT_BACKPLANE || read_u8(&link);
}

static bool read_key(struct reader *bytes, struct electronic_key *key)
{
	uint8_t format = read_u8(bytes);
	key->vendor = read_le16(bytes);
	key->device_type = read_le16(bytes);
	key->product_code = read_le16(bytes);
	key->major = read_u8(bytes);
	key->minor = read_u8(bytes);
	key->compatible = key->major & KEY_COMPATIBLE;
	key->major &= (uint8_t)~KEY_COMPATIBLE;
	return format == KEY_FORMAT;
}

static bool read_logical(struct reader *bytes, uint8_t segment, struct cip_path *path)
{
	uint8_t format = segment & LOGICAL_FORMAT_MASK, kind = segment - format;
	uint32_t value = read_u8(bytes); /* or the padding before a longer one */
	if (format)
		value = format == 1 ? read_le16(bytes) : read_le32(bytes);
	if (format == LOGICAL_FORMAT_MASK)
		return false;
	if (kind == SEGMENT_CLASS) { /* a connection path may repeat it before each instance */
		bool consistent = !path->class || path->class == value;
		path->class = value;
		return consistent;
	}
	if (kind == SEGMENT_ATTRIBUTE) {
		path->attribute = value;
		path->has_attribute = true;
		return true;
	}
	if ((kind != SEGMENT_INSTANCE && kind != SEGMENT_CONNECTION_POINT) ||
	    path->instance_count == PATH_MAX_INSTANCES)
		return false;
	path->instances[path->instance_count++] = value;
	return true;
}

static bool read_inhibit_time(struct reader *bytes, uint8_t segment, struct cip_path *path)
{
	uint8_t first = read_u8(bytes); /* milliseconds, or the number of words that follow */
	path->has_inhibit = true;
	path->inhibit_us = segment == SEGMENT_INHIBIT_TIME ? first * 1000U : read_le32(bytes);
	return segment == SEGMENT_INHIBIT_TIME || first == 2;
}

static bool read_segment(struct reader *bytes, struct cip_path *path)
{
	uint8_t segment = read_u8(bytes);
	if (segment == SEGMENT_KEY)
		return read_key(bytes, &path->key);
	if ((segment & SEGMENT_TYPE_MASK) == SEGMENT_LOGICAL)
		return read_logical(bytes, segment, path);
	if ((segment & SEGMENT_TYPE_MASK) == SEGMENT_PORT)
		read_port(bytes, segment, path);
	else if (segment == SEGMENT_INHIBIT_TIME || segment == SEGMENT_INHIBIT_TIME_US)
		return read_inhibit_time(bytes, segment, path);
	else if (segment == SEGMENT_DATA)
		path->data_size += read_part(bytes, 2 * (size_t)read_u8(bytes)).left;
	else
		return false;
	return true;
}

bool cip_path_decode(struct reader bytes, struct cip_path *path)
{
	*path = (struct cip_path){ 0 };
	while (bytes.left)
		if (!read_segment(&bytes, path))
			return false;
	return !bytes.failed;
}

bool cip_request_decode(struct reader bytes, struct cip_request *request)
{
	request->service = read_u8(&bytes);
	struct reader path = read_part(&bytes, 2 * (size_t)read_u8(&bytes));
	request->data = bytes;
	return cip_path_decode(path, &request->path) && request->path.instance_count <= 1 && !request->path.is_routed;
}

void cip_reply_encode(uint8_t service, struct cip_status status, struct reader data, struct writer *writer)
{
	write_bytes(writer, (const uint8_t[]){ service | REPLY_FLAG, 0, status.general, status.word_count }, 4);
	for (unsigned i = 0; i < status.word_count; i++)
		write_le16(writer, status.words[i]);
	write_bytes(writer, data.at, data.left);
}

struct cip_status cip_status_of(const struct reader *data)
{
	return CIP_STATUS(data->failed ? CIP_NOT_ENOUGH_DATA : data->left ? CIP_TOO_MUCH_DATA : CIP_SUCCESS);
}

struct triad triad_read(struct reader *reader)
{
	struct triad triad;
	triad.serial = read_le16(reader);
	triad.vendor = read_le16(reader);
	triad.originator = read_le32(reader);
	return triad;
}

void triad_write(struct writer *writer, struct triad triad)
{
	write_le16(writer, triad.serial);
	write_le16(writer, triad.vendor);
	write_le32(writer, triad.originator);
}

/* The flags are the top bits in both forms, and the size takes 9 or 16 bits below them. */
static void read_flow(struct reader *data, bool is_large, struct flow *flow)
{
	flow->rpi_us = read_le32(data);
	uint16_t low = read_le16(data), flags = is_large ? read_le16(data) : low;
	flow->size = is_large ? low : low & 0x1FF;
	flow->type = flags >> 13 & 3;
	flow->redundant_owner = flags >> 15;
}

struct cip_status forward_open_decode(struct reader data, bool is_large, struct forward_open *open)
{
	read_le16(&data); /* the time limit, for routers */
	open->output.id = read_le32(&data);
	open->input.id = read_le32(&data);
	open->triad = triad_read(&data);
	open->timeout_multiplier = read_u8(&data);
	read_bytes(&data, 3);
	read_flow(&data, is_large, &open->output);
	read_flow(&data, is_large, &open->input);
	uint8_t transport = read_u8(&data);
	open->transport_class = transport & 0x0F;
	open->trigger = transport >> 4 & 7;
	open->is_server = transport >> 7;
	open->path = read_part(&data, 2 * (size_t)read_u8(&data));
	return cip_status_of(&data);
}
