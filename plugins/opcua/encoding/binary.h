/* The built-in types of OPC UA's binary encoding (OPC 10000-6, 5.2). What is read points into the reader's bytes. */
#pragma once

#include "base/cursor.h"
#include "base/text.h"
#include "opcua/encoding/limits.h"
#include "opcua/encoding/status.h"

/* Each is also the number of its data type's node. */
enum ua_type {
	UA_NULL,
	UA_BOOLEAN,
	UA_SBYTE,
	UA_BYTE,
	UA_INT16,
	UA_UINT16,
	UA_INT32,
	UA_UINT32,
	UA_INT64,
	UA_UINT64,
	UA_FLOAT,
	UA_DOUBLE,
	UA_STRING,
	UA_DATE_TIME,
	UA_GUID,
	UA_BYTE_STRING,
	UA_XML_ELEMENT,
	UA_NODE_ID,
	UA_EXPANDED_NODE_ID,
	UA_STATUS_CODE,
	UA_QUALIFIED_NAME,
	UA_LOCALIZED_TEXT,
	UA_EXTENSION_OBJECT,
	UA_DATA_VALUE,
	UA_VARIANT,
	UA_DIAGNOSTIC_INFO,
	UA_TYPE_COUNT
};

/* A String or ByteString. The null one has no `data`. */
struct ua_bytes {
	const uint8_t *data;
	size_t size;
};

struct ua_id {
	enum ua_id_kind {
		UA_ID_NUMBER,
		UA_ID_STRING = 3,
		UA_ID_GUID,
		UA_ID_OPAQUE
	} kind;
	uint16_t space; /* the namespace index */
	uint32_t number;
	struct ua_bytes bytes;
};

struct ua_name {
	uint16_t space;
	struct ua_bytes text;
};

struct ua_object {
	uint32_t encoding; /* 0 for the null object, and UINT32_MAX for any that is not standard and binary */
	struct reader body;
};

enum {
	UA_GUID_SIZE = 16
};

struct ua_bytes ua_bytes_of(const char *string);
struct ua_bytes ua_bytes_in(const struct text *text);
bool ua_bytes_equal(struct ua_bytes one, struct ua_bytes other);
bool ua_bytes_are(struct ua_bytes bytes, const char *string);
/* Copies a peer's text for a message: cut to fit, and with '?' for all but printable ASCII. Returns `buffer`. */
char *ua_printable(struct ua_bytes bytes, char *buffer, size_t capacity);

bool ua_id_is_null(const struct ua_id *id);
/* The number of a numeric ID in namespace 0; else UINT32_MAX, or 0 for a null ID. */
uint32_t ua_id_standard(const struct ua_id *id);

/* A DateTime counts 100 ns from 1601. False if it lies outside what nanoseconds since 1970 can hold. */
int64_t ua_time_from_ns(int64_t ns);
bool ua_time_to_ns(int64_t time, int64_t *ns);

double ua_read_double(struct reader *reader);
struct ua_bytes ua_read_string(struct reader *reader);
/* The length of an array; 0 for a null one. It fails if not even a byte is left for each element. */
uint32_t ua_read_count(struct reader *reader);
struct ua_id ua_read_id(struct reader *reader);
struct ua_name ua_read_name(struct reader *reader);
struct ua_bytes ua_read_localized(struct reader *reader);
struct ua_object ua_read_object(struct reader *reader);
void ua_skip_expanded_id(struct reader *reader);
void ua_skip_strings(struct reader *reader);

/* The low `size` bytes of `value`. */
void ua_put_integer(struct text *out, uint64_t value, size_t size);
void ua_put_u8(struct text *out, uint8_t value);
void ua_put_u32(struct text *out, uint32_t value);
void ua_put_u64(struct text *out, uint64_t value);
void ua_put_double(struct text *out, double value);
void ua_put_bytes(struct text *out, struct ua_bytes bytes);
/* NULL gives the null string, and the empty localized text. */
void ua_put_string(struct text *out, const char *string);
void ua_put_localized(struct text *out, const char *string);
void ua_put_name(struct text *out, uint16_t space, const char *name);
void ua_put_id(struct text *out, const struct ua_id *id);
void ua_put_standard_id(struct text *out, uint32_t number);
void ua_put_null_object(struct text *out);

/* Leaves room for a 32-bit number that is known only later, and returns its place. */
size_t ua_reserve(struct text *out);
void ua_patch(struct text *out, size_t place, uint32_t value);
/* Patches in the number of bytes that follow the place. */
void ua_patch_length(struct text *out, size_t place);
/* Starts an extension object, which ua_patch_length() ends. */
size_t ua_begin_object(struct text *out, uint32_t encoding);
