/* The settings of the MQTT section, and what describe() derives from them. */
#pragma once

#include "mqtt/payload.h"
#include "pss4k/plugin.h"

struct mqtt_topic {
	const char *name;
	const char *topic;
	struct mqtt_form form;
	int64_t qos;
	bool retain;        /* publish: the broker keeps it; subscribe: what the broker has kept is taken */
	int64_t refresh_ns; /* publish */
	int64_t timeout_ns; /* subscribe */
	bool hold;          /* subscribe */
	uint32_t offset;    /* in its area */
};

struct mqtt_tls {
	const char *ca_file, *cert_file, *key_file;
};

struct mqtt_will {
	const char *topic, *online, *offline;
};

enum {
	MQTT_CONNECTED_OFFSET = 0 /* of the BOOL `Connected` in the input area, before the topics */
};

struct mqtt_settings {
	struct pss4k_endpoint broker;
	const char *client_id, *username, *password_file;
	struct mqtt_tls *tls;
	struct mqtt_will *will;
	int64_t keepalive_ns, cycle_ns;
	struct pss4k_list publish, subscribe;
	uint32_t input_area, input_size, output_area, output_size;
};

extern const struct pss4k_setting mqtt_setting_table[];

void mqtt_describe(void *settings, struct pss4k_layout *layout);
