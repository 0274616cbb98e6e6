#include "mqtt/payload.h"

#include <ctype.h>
#include <errno.h>
#include <jansson.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "base/clock.h"
#include "base/encoding.h"
#include "base/number.h"

enum class {
	BOOLEAN,
	SIGNED,
	UNSIGNED,
	REAL,
	DURATION,
	STRING
};

#define TYPES(ROW)                                                                                                    \
	ROW("BOOL", BOOLEAN, 1), ROW("SINT", SIGNED, 1), ROW("INT", SIGNED, 2), ROW("DINT", SIGNED, 4),               \
		ROW("LINT", SIGNED, 8), ROW("USINT", UNSIGNED, 1), ROW("UINT", UNSIGNED, 2),                          \
		ROW("UDINT", UNSIGNED, 4), ROW("ULINT", UNSIGNED, 8), ROW("BYTE", UNSIGNED, 1),                       \
		ROW("WORD", UNSIGNED, 2), ROW("DWORD", UNSIGNED, 4), ROW("LWORD", UNSIGNED, 8), ROW("REAL", REAL, 4), \
		ROW("LREAL", REAL, 8), ROW("TIME", DURATION, 8), ROW("LTIME", DURATION, 8), ROW("STRING", STRING, 0)
#define NAME_ROW(name, class, size) name
#define TYPE_ROW(name, class, size) \
	{                           \
		class, size         \
	}

const char *const mqtt_type_names[] = { TYPES(NAME_ROW), NULL };

static const struct type {
	enum class class;
	uint32_t size;
} types[] = { TYPES(TYPE_ROW) };

union single {
	uint32_t bits;
	float real;
};

union wide {
	uint64_t bits;
	double real;
};

bool mqtt_form_is_string(const struct mqtt_form *form)
{
	return types[form->type].class == STRING;
}

uint32_t mqtt_form_size(const struct mqtt_form *form)
{
	return mqtt_form_is_string(form) ? (uint32_t)form->length : types[form->type].size;
}

static uint64_t highest_of(struct type type)
{
	return UINT64_MAX >> (64 - 8 * type.size + (type.class == SIGNED));
}

static uint64_t load(struct type type, const uint8_t *value)
{
	uint64_t bits = 0;
	for (uint32_t index = type.size; index--;)
		bits = bits << 8 | value[index];
	return type.class == SIGNED && bits > highest_of(type) ? bits | ~highest_of(type) : bits;
}

static double real_of(struct type type, uint64_t bits)
{
	return type.size == 4 ? (union single){ (uint32_t)bits }.real : (union wide){ bits }.real;
}

static void write_string(const struct mqtt_form *form, const uint8_t *value, struct text *payload)
{
	struct text text = { 0 };
	for (int64_t index = 0; index < form->length && value[index]; index++)
		utf8_append(&text, windows1252_decode(value[index]));
	json_t *string = form->format == MQTT_JSON ? json_string(text_string(&text)) : NULL;
	char *quoted = string ? json_dumps(string, JSON_ENCODE_ANY) : NULL;
	text_append(payload, quoted ? quoted : text_string(&text));
	free(quoted);
	json_decref(string);
	text_release(&text);
}

static void write_value(const struct mqtt_form *form, const uint8_t *value, struct text *payload)
{
	struct type type = types[form->type];
	uint64_t bits = load(type, value);
	switch (type.class) {
	case BOOLEAN:
		text_append(payload, bits ? "true" : "false");
		break;
	case SIGNED:
		text_printf(payload, "%lld", (long long)bits);
		break;
	case UNSIGNED:
		text_printf(payload, "%llu", (unsigned long long)bits);
		break;
	case REAL:
		number_append(payload, real_of(type, bits), type.size == 4);
		break;
	case DURATION:
		number_append(payload, (double)(int64_t)bits / (double)SECONDS(1), false);
		break;
	case STRING:
		write_string(form, value, payload);
	}
}

void mqtt_payload_write(const struct mqtt_form *form, const uint8_t *value, struct text *payload)
{
	struct type type = types[form->type];
	bool is_valid = value && (type.class != REAL || isfinite(real_of(type, load(type, value))));
	if (form->format == MQTT_JSON)
		text_append(payload, is_valid ? "{\"value\":" : "{\"value\":null,\"valid\":false}");
	if (is_valid)
		write_value(form, value, payload);
	if (form->format == MQTT_JSON && is_valid)
		text_append(payload, ",\"valid\":true}");
}

static bool read_boolean(const char *text, uint64_t *bits)
{
	static const char *const words[] = { "false", "true", "0", "1", "off", "on" };
	for (size_t index = 0; index < COUNT_OF(words); index++)
		if (strcasecmp(text, words[index]) == 0) {
			*bits = index % 2;
			return true;
		}
	return false;
}

/* Decimal only: strtod() alone would also take "nan" and "0x1p3". */
static bool read_real(const char *text, double *real)
{
	char *end;
	*real = strtod(text, &end);
	return !text[strspn(text, "0123456789+-.eE")] && end > text && !*end && isfinite(*real);
}

/* "12.0" and "1e3" are whole numbers too, as far as a double holds them exactly. */
static bool read_whole(struct type type, const char *text, uint64_t *bits)
{
	bool is_negative = *text == '-';
	const char *digits = text + (is_negative || *text == '+');
	char *end;
	double real;
	errno = 0;
	uint64_t magnitude = strtoull(digits, &end, 10);
	if (!isdigit((unsigned char)*digits) || *end || errno) {
		if (!read_real(text, &real) || real != floor(real) || fabs(real) >= 0x1p53)
			return false;
		magnitude = (uint64_t)fabs(real);
	}
	*bits = is_negative ? -magnitude : magnitude;
	return magnitude <= (!is_negative ? highest_of(type) : type.class == SIGNED ? highest_of(type) + 1 : 0);
}

static bool read_bits(struct type type, const char *text, uint64_t *bits)
{
	double real;
	if (type.class == BOOLEAN)
		return read_boolean(text, bits);
	if (type.class == SIGNED || type.class == UNSIGNED)
		return read_whole(type, text, bits);
	if (!read_real(text, &real))
		return false;
	if (type.class == DURATION) {
		real *= (double)SECONDS(1);
		*bits = fabs(real) < 0x1p63 ? (uint64_t)llround(real) : 0;
		return fabs(real) < 0x1p63;
	}
	union single single = { .real = strtof(text, NULL) };
	*bits = type.size == 4 ? single.bits : (union wide){ .real = real }.bits;
	return type.size == 8 || isfinite(single.real);
}

static bool read_scalar(const struct mqtt_form *form, const char *text, size_t size, uint8_t *value,
			struct error *error)
{
	while (size && isspace((unsigned char)text[size - 1]))
		size--;
	struct text copy = { 0 };
	text_append_bytes(&copy, text, size);
	const char *start = text_string(&copy);
	uint64_t bits = 0;
	bool fits = strlen(start) == size && read_bits(types[form->type], start + strspn(start, " \t\r\n"), &bits);
	text_release(&copy);
	for (uint32_t index = 0; fits && index < types[form->type].size; index++)
		value[index] = (uint8_t)(bits >> 8 * index);
	return fits || error_set(error, "it is no value of the type %s", mqtt_type_names[form->type]);
}

static bool read_string(const struct mqtt_form *form, const char *text, size_t size, uint8_t *value,
			struct error *error)
{
	struct text bytes = { 0 };
	while (size) {
		uint32_t code;
		size_t length = utf8_decode(text, size, &code);
		int byte = length ? windows1252_encode(code) : -1;
		if (byte <= 0)
			break;
		text_append_char(&bytes, (char)byte);
		text += length;
		size -= length;
	}
	bool fits = !size && bytes.length <= (size_t)form->length;
	if (fits) {
		memset(value, 0, (size_t)form->length);
		memcpy(value, text_string(&bytes), bytes.length);
	}
	text_release(&bytes);
	if (size)
		return error_set(error, "it is not UTF-8, or has a character that a STRING cannot hold");
	return fits || error_set(error, "it is longer than %d characters", (int)form->length);
}

static enum mqtt_reading read_text(const struct mqtt_form *form, const char *text, size_t size, uint8_t *value,
				   struct error *error)
{
	return (mqtt_form_is_string(form) ? read_string : read_scalar)(form, text, size, value, error)
		       ? MQTT_READ_VALUE
		       : MQTT_READ_MALFORMED;
}

static enum mqtt_reading read_field(const struct mqtt_form *form, const json_t *document, uint8_t *value,
				    struct error *error)
{
	const json_t *owner = NULL, *field = document;
	for (const char *key = form->field; key; key = strchr(key, '.') ? strchr(key, '.') + 1 : NULL) {
		owner = field;
		field = json_object_getn(owner, key, strcspn(key, "."));
	}
	if (json_is_null(field) || json_is_false(json_object_get(owner, "valid")))
		return MQTT_READ_INVALID;
	if (json_is_string(field))
		return read_text(form, json_string_value(field), json_string_length(field), value, error);
	char *text = json_is_number(field) || json_is_boolean(field) ? json_dumps(field, JSON_ENCODE_ANY) : NULL;
	if (!text) {
		error_set(error, "it has no number, Boolean or string at '%s'", form->field);
		return MQTT_READ_MALFORMED;
	}
	enum mqtt_reading reading = read_text(form, text, strlen(text), value, error);
	free(text);
	return reading;
}

enum mqtt_reading mqtt_payload_read(const struct mqtt_form *form, const char *payload, size_t size, uint8_t *value,
				    struct error *error)
{
	if (size > MQTT_MAX_PAYLOAD) {
		error_set(error, "it is larger than the limit of %d bytes", MQTT_MAX_PAYLOAD);
		return MQTT_READ_MALFORMED;
	}
	if (!size && (form->format == MQTT_JSON || !mqtt_form_is_string(form)))
		return MQTT_READ_INVALID;
	if (form->format == MQTT_PLAIN)
		return read_text(form, size ? payload : "", size, value, error);
	/* An integer beyond 63 bits, perhaps in a field of no interest, must not spoil the message. */
	json_t *document =
		json_loadb(payload, size, 0, NULL) ?: json_loadb(payload, size, JSON_DECODE_INT_AS_REAL, NULL);
	if (!document) {
		error_set(error, "it is no JSON object");
		return MQTT_READ_MALFORMED;
	}
	enum mqtt_reading reading = read_field(form, document, value, error);
	json_decref(document);
	return reading;
}
