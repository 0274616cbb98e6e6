#include "opcua/encoding/binary.h"

#include <endian.h>

#define TICKS_BEFORE_1970 116444736000000000LL

enum {
	NS_PER_TICK = 100,
	ID_TWO_BYTES = 0,
	ID_FOUR_BYTES = 1,
	ID_NUMBER = 2,
	ID_HAS_SERVER = 0x40,
	ID_HAS_URI = 0x80,
	HAS_LOCALE = 1,
	HAS_TEXT = 2,
	BODY_BINARY = 1,
	BODY_XML = 2,
};

struct ua_bytes ua_bytes_of(const char *string)
{
	return (struct ua_bytes){ (const uint8_t *)string, string ? strlen(string) : 0 };
}

struct ua_bytes ua_bytes_in(const struct text *text)
{
	return (struct ua_bytes){ (const uint8_t *)text_string(text), text->length };
}

bool ua_bytes_equal(struct ua_bytes one, struct ua_bytes other)
{
	return one.size == other.size && (!one.size || !memcmp(one.data, other.data, one.size));
}

bool ua_bytes_are(struct ua_bytes bytes, const char *string)
{
	return ua_bytes_equal(bytes, ua_bytes_of(string));
}

char *ua_printable(struct ua_bytes bytes, char *buffer, size_t capacity)
{
	size_t length = bytes.size < capacity ? bytes.size : capacity - 1;
	for (size_t i = 0; i < length; i++)
		buffer[i] = (char)(bytes.data[i] >= ' ' && bytes.data[i] <= '~' ? bytes.data[i] : '?');
	buffer[length] = 0;
	return buffer;
}

bool ua_id_is_null(const struct ua_id *id)
{
	static const uint8_t no_guid[UA_GUID_SIZE];
	if (id->kind == UA_ID_GUID)
		return !id->space && ua_bytes_equal(id->bytes, (struct ua_bytes){ no_guid, sizeof(no_guid) });
	return !id->space && !id->number && !id->bytes.size;
}

uint32_t ua_id_standard(const struct ua_id *id)
{
	return (id->kind == UA_ID_NUMBER && !id->space) || ua_id_is_null(id) ? id->number : UINT32_MAX;
}

int64_t ua_time_from_ns(int64_t ns)
{
	return ns / NS_PER_TICK - (ns % NS_PER_TICK < 0) + TICKS_BEFORE_1970;
}

bool ua_time_to_ns(int64_t time, int64_t *ns)
{
	return time > 0 && !__builtin_mul_overflow(time - TICKS_BEFORE_1970, NS_PER_TICK, ns);
}

double ua_read_double(struct reader *reader)
{
	uint64_t bits = read_le64(reader);
	double value;
	memcpy(&value, &bits, sizeof(value));
	return value;
}

static struct ua_bytes read_sized(struct reader *reader, size_t size)
{
	const uint8_t *data = read_bytes(reader, size);
	return (struct ua_bytes){ data, data ? size : 0 };
}

struct ua_bytes ua_read_string(struct reader *reader)
{
	int32_t size = (int32_t)read_le32(reader);
	return size < 0 ? (struct ua_bytes){ 0 } : read_sized(reader, (size_t)size);
}

uint32_t ua_read_count(struct reader *reader)
{
	int32_t count = (int32_t)read_le32(reader);
	reader->failed |= count > 0 && (size_t)count > reader->left;
	return count < 0 || reader->failed ? 0 : (uint32_t)count;
}

static struct ua_id read_id_body(struct reader *reader, uint8_t form)
{
	struct ua_id id = { 0 };
	if (form == ID_TWO_BYTES) {
		id.number = read_u8(reader);
	} else if (form == ID_FOUR_BYTES) {
		id.space = read_u8(reader);
		id.number = read_le16(reader);
	} else if (form == ID_NUMBER) {
		id.space = read_le16(reader);
		id.number = read_le32(reader);
	} else if (form <= UA_ID_OPAQUE) {
		id.kind = form;
		id.space = read_le16(reader);
		id.bytes = form == UA_ID_GUID ? read_sized(reader, UA_GUID_SIZE) : ua_read_string(reader);
	} else {
		reader->failed = true;
	}
	return id;
}

struct ua_id ua_read_id(struct reader *reader)
{
	return read_id_body(reader, read_u8(reader));
}

void ua_skip_expanded_id(struct reader *reader)
{
	uint8_t form = read_u8(reader);
	read_id_body(reader, form & ~(ID_HAS_SERVER | ID_HAS_URI));
	if (form & ID_HAS_URI)
		ua_read_string(reader);
	if (form & ID_HAS_SERVER)
		read_le32(reader);
}

struct ua_name ua_read_name(struct reader *reader)
{
	uint16_t space = read_le16(reader);
	return (struct ua_name){ space, ua_read_string(reader) };
}

struct ua_bytes ua_read_localized(struct reader *reader)
{
	uint8_t mask = read_u8(reader);
	if (mask & HAS_LOCALE)
		ua_read_string(reader);
	return mask & HAS_TEXT ? ua_read_string(reader) : (struct ua_bytes){ 0 };
}

struct ua_object ua_read_object(struct reader *reader)
{
	struct ua_id id = ua_read_id(reader);
	uint8_t form = read_u8(reader);
	reader->failed |= form > BODY_XML;
	struct ua_bytes body = form ? ua_read_string(reader) : (struct ua_bytes){ 0 };
	return (struct ua_object){ form == BODY_XML ? UINT32_MAX : ua_id_standard(&id),
				   reader_of(body.data ? body.data : reader->at, body.size) };
}

void ua_skip_strings(struct reader *reader)
{
	for (uint32_t count = ua_read_count(reader); count && !reader->failed; count--)
		ua_read_string(reader);
}

void ua_put_integer(struct text *out, uint64_t value, size_t size)
{
	value = htole64(value);
	text_append_bytes(out, &value, size);
}

void ua_put_u8(struct text *out, uint8_t value)
{
	ua_put_integer(out, value, sizeof(value));
}

static void ua_put_u16(struct text *out, uint16_t value)
{
	ua_put_integer(out, value, sizeof(value));
}

void ua_put_u32(struct text *out, uint32_t value)
{
	ua_put_integer(out, value, sizeof(value));
}

void ua_put_u64(struct text *out, uint64_t value)
{
	ua_put_integer(out, value, sizeof(value));
}

void ua_put_double(struct text *out, double value)
{
	uint64_t bits;
	memcpy(&bits, &value, sizeof(bits));
	ua_put_u64(out, bits);
}

void ua_put_bytes(struct text *out, struct ua_bytes bytes)
{
	ua_put_u32(out, bytes.data ? (uint32_t)bytes.size : UINT32_MAX);
	if (bytes.data)
		text_append_bytes(out, bytes.data, bytes.size);
}

void ua_put_string(struct text *out, const char *string)
{
	ua_put_bytes(out, ua_bytes_of(string));
}

void ua_put_localized(struct text *out, const char *string)
{
	ua_put_u8(out, string ? HAS_TEXT : 0);
	if (string)
		ua_put_string(out, string);
}

void ua_put_name(struct text *out, uint16_t space, const char *name)
{
	ua_put_u16(out, space);
	ua_put_string(out, name);
}

void ua_put_id(struct text *out, const struct ua_id *id)
{
	if (id->kind != UA_ID_NUMBER) {
		ua_put_u8(out, id->kind);
		ua_put_u16(out, id->space);
		if (id->kind == UA_ID_GUID)
			text_append_bytes(out, id->bytes.data, UA_GUID_SIZE);
		else
			ua_put_bytes(out, id->bytes);
		return;
	}
	size_t form = ID_NUMBER;
	if (id->space <= UINT8_MAX && id->number <= UINT16_MAX)
		form = !id->space && id->number <= UINT8_MAX ? ID_TWO_BYTES : ID_FOUR_BYTES;
	ua_put_u8(out, (uint8_t)form);
	ua_put_integer(out, id->space, form);
	ua_put_integer(out, id->number, (size_t)1 << form);
}

void ua_put_standard_id(struct text *out, uint32_t number)
{
	ua_put_id(out, &(struct ua_id){ .number = number });
}

void ua_put_null_object(struct text *out)
{
	ua_put_standard_id(out, 0);
	ua_put_u8(out, 0);
}

size_t ua_reserve(struct text *out)
{
	ua_put_u32(out, 0);
	return out->length - sizeof(uint32_t);
}

void ua_patch(struct text *out, size_t place, uint32_t value)
{
	value = htole32(value);
	memcpy(out->bytes + place, &value, sizeof(value));
}

void ua_patch_length(struct text *out, size_t place)
{
	ua_patch(out, place, (uint32_t)(out->length - place - sizeof(uint32_t)));
}

size_t ua_begin_object(struct text *out, uint32_t encoding)
{
	ua_put_standard_id(out, encoding);
	ua_put_u8(out, BODY_BINARY);
	return ua_reserve(out);
}
