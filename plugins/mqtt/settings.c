#include "mqtt/settings.h"

#include <mosquitto.h>
#include <string.h>

#include "base/clock.h"
#include "base/rounding.h"
#include "base/sha256.h"
#include "common/address.h"

enum {
	MOST_TOPICS = 1024, /* each way */
	LONGEST_TEXT = 1024,
	LONGEST_STRING = 1000
};

static const char *const formats[] = { [MQTT_PLAIN] = "plain", [MQTT_JSON] = "json", NULL };

#define TOPIC_SETTINGS                                                                                 \
	PSS4K_TEXT("topic", struct mqtt_topic, topic, .required = true, .min = 1, .max = LONGEST_TEXT, \
		   .help = "The topic, without wildcards."),                                           \
		PSS4K_CHOICE("type", struct mqtt_topic, form.type, mqtt_type_names, .required = true,  \
			     .help = "The type of the mapped variable."),                              \
		PSS4K_INTEGER("length", struct mqtt_topic, form.length, .fallback = "80", .min = 1,    \
			      .max = LONGEST_STRING, .help = "The length of a STRING."),               \
		PSS4K_CHOICE("format", struct mqtt_topic, form.format, formats, .fallback = "plain",   \
			     .help = "The value alone, or a JSON object with it."),                    \
		PSS4K_INTEGER("qos", struct mqtt_topic, qos, .fallback = "0", .max = 2,                \
			      .help = "The quality of service.")

static const struct pss4k_setting publish_table[] = {
	TOPIC_SETTINGS,
	PSS4K_BOOLEAN("retain", struct mqtt_topic, retain, .fallback = "true",
		      .help = "The broker keeps the last value for new subscribers."),
	PSS4K_DURATION("refresh", struct mqtt_topic, refresh_ns, .max = DAYS(1),
		       .help = "Publishes an unchanged value again after this long; 0 never does."),
	{ 0 },
};

static const struct pss4k_setting subscribe_table[] = {
	TOPIC_SETTINGS,
	PSS4K_TEXT("field", struct mqtt_topic, form.field, .fallback = "value", .min = 1, .max = LONGEST_TEXT,
		   .help = "The key of the value in a JSON object, such as sensor.level; it implies that format."),
	PSS4K_BOOLEAN("retained", struct mqtt_topic, retain, .fallback = "true",
		      .help = "Takes the message that the broker has kept from before the connection."),
	PSS4K_DURATION("timeout", struct mqtt_topic, timeout_ns, .max = DAYS(1),
		       .help = "The value turns invalid after this long without a message; 0 never does."),
	PSS4K_BOOLEAN("hold", struct mqtt_topic, hold,
		      .help = "An invalid input keeps its last value instead of zero."),
	{ 0 },
};

static const struct pss4k_setting tls_table[] = {
	PSS4K_PATH("ca_file", struct mqtt_tls, ca_file, .help = "The certificates to trust; else the system's."),
	PSS4K_PATH("cert_file", struct mqtt_tls, cert_file, .help = "This device's certificate."),
	PSS4K_PATH("key_file", struct mqtt_tls, key_file, .help = "Its key, without a passphrase."),
	{ 0 },
};

static const struct pss4k_setting will_table[] = {
	PSS4K_TEXT("topic", struct mqtt_will, topic, .required = true, .min = 1, .max = LONGEST_TEXT,
		   .help = "The topic that tells whether this device is connected."),
	PSS4K_TEXT("online", struct mqtt_will, online, .fallback = "online", .max = LONGEST_TEXT,
		   .help = "Its message while the device is connected."),
	PSS4K_TEXT("offline", struct mqtt_will, offline, .fallback = "offline", .max = LONGEST_TEXT,
		   .help = "Its message afterwards: the last will."),
	{ 0 },
};

const struct pss4k_setting mqtt_setting_table[] = {
	PSS4K_ENDPOINT("broker", struct mqtt_settings, broker, .required = true, .port = 1883,
		       .help = "The broker's name or address, and its port."),
	PSS4K_TEXT("client_id", struct mqtt_settings, client_id, .min = 1, .max = LONGEST_TEXT,
		   .help = "Unique among the broker's clients."),
	PSS4K_TEXT("username", struct mqtt_settings, username, .min = 1, .max = LONGEST_TEXT,
		   .help = "The name to sign in with."),
	PSS4K_PATH("password_file", struct mqtt_settings, password_file,
		   .help = "A file on the device whose one line is the password."),
	PSS4K_GROUP("tls", struct mqtt_settings, tls, tls_table, .help = "Connects with TLS."),
	PSS4K_GROUP("will", struct mqtt_settings, will, will_table, .help = "The last will."),
	PSS4K_DURATION("keepalive", struct mqtt_settings, keepalive_ns, .fallback = "10s", .min = SECONDS(5),
		       .max = SECONDS(UINT16_MAX), .help = "How often a silent connection is tested."),
	PSS4K_DURATION("cycle", struct mqtt_settings, cycle_ns, .fallback = "100ms", .min = MS(1), .max = DAYS(1),
		       .help = "How often changed values are published."),
	PSS4K_NAMED("publish", struct mqtt_settings, publish, struct mqtt_topic, publish_table, .max = MOST_TOPICS,
		    .help = "The values that go to the broker, by name."),
	PSS4K_NAMED("subscribe", struct mqtt_settings, subscribe, struct mqtt_topic, subscribe_table,
		    .max = MOST_TOPICS, .help = "The values that come from it, by name."),
	{ 0 },
};

static void check_text(struct pss4k_layout *layout, const char *const *text)
{
	if (*text && mosquitto_validate_utf8(*text, (int)strlen(*text)) != MOSQ_ERR_SUCCESS)
		layout->error(layout, text, "MQTT allows no control characters here");
}

static void check_topic(struct pss4k_layout *layout, const char *const *topic)
{
	check_text(layout, topic);
	if (*topic && strpbrk(*topic, "+#"))
		layout->error(layout, topic, "a variable has one topic, so the wildcards '+' and '#' cannot be used");
}

static void check_item(struct pss4k_layout *layout, struct mqtt_topic *item)
{
	check_topic(layout, &item->topic);
	if (!mqtt_form_is_string(&item->form) && layout->is_given(layout, &item->form.length))
		layout->error(layout, &item->form.length, "only a STRING has a 'length'");
	if (!layout->is_given(layout, &item->form.field))
		return;
	if (item->form.format != MQTT_JSON && layout->is_given(layout, &item->form.format))
		layout->error(layout, &item->form.field, "'field' needs 'format: json'");
	item->form.format = MQTT_JSON;
}

static void check_publishers(struct pss4k_layout *layout, const struct mqtt_settings *settings)
{
	const struct mqtt_topic *items = settings->publish.items;
	for (size_t index = 0; index < settings->publish.count; index++) {
		bool is_taken = settings->will && strcmp(items[index].topic, settings->will->topic) == 0;
		for (size_t other = 0; other < index; other++)
			is_taken |= strcmp(items[index].topic, items[other].topic) == 0;
		if (is_taken)
			layout->error(layout, &items[index].topic, "the device already publishes this topic");
	}
}

/* With the same identifier, a new connection ends the old one at once, so that its will cannot come late. */
static void check_connection(struct pss4k_layout *layout, struct mqtt_settings *settings)
{
	check_text(layout, &settings->client_id);
	check_text(layout, &settings->username);
	address_check_remote(layout, &settings->broker);
	if (settings->password_file && !settings->username)
		layout->error(layout, &settings->password_file, "'password_file' needs 'username'");
	if (settings->tls && !settings->tls->cert_file != !settings->tls->key_file)
		layout->error(layout, &settings->tls, "'cert_file' and 'key_file' need each other");
	if (!settings->will)
		return;
	check_topic(layout, &settings->will->topic);
	char digest[SHA256_TEXT_SIZE];
	sha256_text(settings->will->topic, strlen(settings->will->topic), digest);
	if (!settings->client_id)
		settings->client_id = layout->format(layout, "pss4k%.16s", digest);
}

/* Returns the size of the area, in which the topics follow `size` other bytes. */
static uint32_t place_topics(struct pss4k_layout *layout, const struct pss4k_list *list, uint32_t size)
{
	struct mqtt_topic *items = list->items;
	for (size_t index = 0; index < list->count; index++) {
		check_item(layout, &items[index]);
		items[index].offset = size = (uint32_t)round_up(size, 8);
		size += mqtt_form_size(&items[index].form);
	}
	return size;
}

static void add_addresses(struct pss4k_layout *layout, const struct pss4k_list *list, bool is_input, uint32_t area)
{
	const char *prefix = is_input ? "Subscribe" : "Publish";
	const struct mqtt_topic *items = list->items;
	for (size_t index = 0; index < list->count; index++) {
		const struct mqtt_form *form = &items[index].form;
		uint32_t bits = 8 * mqtt_form_size(form);
		bool is_string = mqtt_form_is_string(form);
		const char *type = mqtt_type_names[form->type];
		layout->add_address(
			layout,
			&(struct pss4k_address){
				layout->format(layout, "%s.%s", prefix, items[index].name), area,
				8 * items[index].offset, is_string ? 8 : bits, .reach_bits = bits,
				.type = is_string ? layout->format(layout, "STRING[%d]", (int)form->length) : type,
				.missing_timeout = is_input && !items[index].timeout_ns ? "timeout" : NULL });
	}
}

static void add_areas(struct pss4k_layout *layout, struct mqtt_settings *settings)
{
	settings->input_size = place_topics(layout, &settings->subscribe, MQTT_CONNECTED_OFFSET + 1);
	settings->input_area = layout->add_area(
		layout,
		&(struct pss4k_area){ "Subscribe", PSS4K_INPUT, settings->input_size, PSS4K_ORDER_DCBA,
				      .holds_invalid = true, .expiry_count = (uint32_t)settings->subscribe.count + 1 });
	layout->add_address(layout, &(struct pss4k_address){ "Connected", settings->input_area,
							     8 * MQTT_CONNECTED_OFFSET, 1, .type = "BOOL" });
	add_addresses(layout, &settings->subscribe, true, settings->input_area);
	settings->output_size = place_topics(layout, &settings->publish, 0);
	if (!settings->output_size)
		return;
	settings->output_area =
		layout->add_area(layout, &(struct pss4k_area){ "Publish", PSS4K_OUTPUT, settings->output_size,
							       PSS4K_ORDER_DCBA, .cycle_ns = settings->cycle_ns });
	add_addresses(layout, &settings->publish, false, settings->output_area);
}

void mqtt_describe(void *settings, struct pss4k_layout *layout)
{
	check_connection(layout, settings);
	check_publishers(layout, settings);
	add_areas(layout, settings);
}
