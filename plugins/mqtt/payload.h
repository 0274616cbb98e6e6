/* Values between the bytes of an area, which are little-endian, and the text of a message. */
#pragma once

#include <stdint.h>

#include "base/error.h"
#include "base/text.h"

enum {
	MQTT_MAX_PAYLOAD = 65536
};

enum mqtt_format {
	MQTT_PLAIN,
	MQTT_JSON
};

/* The IEC types that a topic can have. Ends with NULL. */
extern const char *const mqtt_type_names[];

struct mqtt_form {
	int type;          /* index of its name */
	int format;        /* an enum mqtt_format */
	int64_t length;    /* of a STRING */
	const char *field; /* of a received JSON object: keys with dots between them */
};

bool mqtt_form_is_string(const struct mqtt_form *form);
/* Bytes in an area. */
uint32_t mqtt_form_size(const struct mqtt_form *form);

/* Appends the message for a value, which is NULL if it is invalid. */
void mqtt_payload_write(const struct mqtt_form *form, const uint8_t *value, struct text *payload);

enum mqtt_reading {
	MQTT_READ_VALUE,
	MQTT_READ_INVALID, /* the sender says so */
	MQTT_READ_MALFORMED
};

/* It changes `value` only for MQTT_READ_VALUE. */
enum mqtt_reading mqtt_payload_read(const struct mqtt_form *form, const char *payload, size_t size, uint8_t *value,
				    struct error *error);
