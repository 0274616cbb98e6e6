#include "mqtt/inputs.h"

#include <stdlib.h>
#include <string.h>

#include "common/loop_events.h"

static const struct pss4k_diagnostic bad_message = {
	"bad-message", PSS4K_SEVERITY_WARNING,
	"Compare what is published with the topic's 'type', 'format' and 'field'."
};
static const struct pss4k_diagnostic topic_silent = { "topic-silent", PSS4K_SEVERITY_WARNING,
						      "Check the publisher, or give the topic a longer 'timeout'." };
static const struct pss4k_diagnostic subscription_refused = { "subscription-refused", PSS4K_SEVERITY_ERROR,
							      "Let this user read the topic on the broker." };

struct input {
	struct mqtt_inputs *owner;
	const struct mqtt_topic *settings;
	struct timer timeout;
	int identifier; /* of its subscription, until that is confirmed */
};

struct mqtt_inputs {
	const struct mqtt_settings *settings;
	struct pss4k_host *host;
	uint8_t *data, *valid;
	size_t count;
	struct pss4k_expiry *expiries; /* of each topic, and then of `Connected` */
	struct input items[];
};

static void publish(const struct mqtt_inputs *inputs)
{
	inputs->host->publish_parts(inputs->host, inputs->settings->input_area, inputs->data, inputs->valid,
				    inputs->expiries, (uint32_t)inputs->count + 1);
}

static void set_validity(struct input *input, bool is_valid)
{
	const struct mqtt_topic *topic = input->settings;
	memset(input->owner->valid + topic->offset, is_valid ? UINT8_MAX : 0, mqtt_form_size(&topic->form));
	if (!is_valid && !topic->hold)
		memset(input->owner->data + topic->offset, 0, mqtt_form_size(&topic->form));
	int64_t until_ns = is_valid ? end_of_timeout(clock_monotonic_ns(), topic->timeout_ns) : NEVER;
	input->owner->expiries[input - input->owner->items] =
		(struct pss4k_expiry){ 8 * topic->offset, 8 * mqtt_form_size(&topic->form), until_ns,
				       topic->hold ? PSS4K_FOREVER : 0 };
	timer_set(&input->timeout, until_ns);
}

/* A topic can also fall silent while it has no valid value. */
static void await_message(struct input *input)
{
	if (input->settings->timeout_ns && input->timeout.deadline_ns == NEVER)
		timer_set_after(&input->timeout, input->settings->timeout_ns);
}

static void expire(void *context)
{
	struct input *input = context;
	struct pss4k_host *host = input->owner->host;
	set_validity(input, false);
	publish(input->owner);
	host->raise(host, &topic_silent, input->settings->name, "no message on '%s' within its timeout",
		    input->settings->topic);
}

struct mqtt_inputs *mqtt_inputs_create(const struct mqtt_settings *settings, struct pss4k_host *host)
{
	size_t count = settings->subscribe.count;
	struct mqtt_inputs *inputs = memory_allocate(1, sizeof(*inputs) + count * sizeof(struct input));
	*inputs = (struct mqtt_inputs){ settings,
					host,
					memory_allocate(settings->input_size, 1),
					memory_allocate(settings->input_size, 1),
					count,
					memory_allocate(count + 1, sizeof(struct pss4k_expiry)) };
	inputs->expiries[count] = (struct pss4k_expiry){ 8 * MQTT_CONNECTED_OFFSET, 8, PSS4K_FOREVER };
	for (size_t index = 0; index < count; index++) {
		struct input *input = &inputs->items[index];
		*input = (struct input){ inputs, (const struct mqtt_topic *)settings->subscribe.items + index };
		timer_init(&input->timeout, host->events, expire, input);
	}
	inputs->valid[MQTT_CONNECTED_OFFSET] = UINT8_MAX;
	publish(inputs);
	return inputs;
}

void mqtt_inputs_destroy(struct mqtt_inputs *inputs)
{
	for (size_t index = 0; index < inputs->count; index++)
		timer_release(&inputs->items[index].timeout);
	free(inputs->data);
	free(inputs->valid);
	free(inputs->expiries);
	free(inputs);
}

static void report_if_connected(struct mqtt_inputs *inputs)
{
	for (size_t index = 0; index < inputs->count; index++)
		if (inputs->items[index].identifier)
			return;
	inputs->data[MQTT_CONNECTED_OFFSET] = 1;
	publish(inputs);
}

/* The highest quality that a variable of this topic asks for; -1 if an earlier one subscribes to it. */
static int qos_of(const struct mqtt_inputs *inputs, const struct input *input)
{
	int64_t qos = 0;
	for (const struct input *other = inputs->items; other < inputs->items + inputs->count; other++) {
		if (strcmp(other->settings->topic, input->settings->topic) != 0)
			continue;
		if (other < input)
			return -1;
		qos = other->settings->qos > qos ? other->settings->qos : qos;
	}
	return (int)qos;
}

int mqtt_inputs_subscribe(struct mqtt_inputs *inputs, struct mosquitto *client)
{
	for (struct input *input = inputs->items; input < inputs->items + inputs->count; input++) {
		int qos = qos_of(inputs, input);
		int status = qos < 0 ? 0 : mosquitto_subscribe(client, &input->identifier, input->settings->topic, qos);
		if (status)
			return status;
		await_message(input);
	}
	report_if_connected(inputs);
	return MOSQ_ERR_SUCCESS;
}

void mqtt_inputs_confirm(struct mqtt_inputs *inputs, int identifier, bool is_granted)
{
	struct pss4k_host *host = inputs->host;
	for (struct input *input = inputs->items; input < inputs->items + inputs->count; input++) {
		if (input->identifier != identifier)
			continue;
		input->identifier = 0;
		if (is_granted)
			host->clear(host, &subscription_refused, input->settings->name);
		else
			host->raise(host, &subscription_refused, input->settings->name,
				    "the broker refuses the topic '%s'", input->settings->topic);
	}
	report_if_connected(inputs);
}

void mqtt_inputs_disconnect(struct mqtt_inputs *inputs)
{
	for (size_t index = 0; index < inputs->count; index++)
		set_validity(&inputs->items[index], false);
	inputs->data[MQTT_CONNECTED_OFFSET] = 0;
	publish(inputs);
}

static bool take(struct input *input, const struct mosquitto_message *message)
{
	const struct mqtt_topic *topic = input->settings;
	struct pss4k_host *host = input->owner->host;
	struct error error;
	enum mqtt_reading reading = mqtt_payload_read(&topic->form, message->payload, (size_t)message->payloadlen,
						      input->owner->data + topic->offset, &error);
	set_validity(input, reading == MQTT_READ_VALUE);
	await_message(input);
	host->clear(host, &topic_silent, topic->name);
	if (reading == MQTT_READ_MALFORMED)
		host->raise(host, &bad_message, topic->name, "the message on '%s' cannot be used: %s", topic->topic,
			    error.message);
	else
		host->clear(host, &bad_message, topic->name);
	return reading != MQTT_READ_MALFORMED;
}

bool mqtt_inputs_take(struct mqtt_inputs *inputs, const struct mosquitto_message *message)
{
	bool is_right = true;
	for (struct input *input = inputs->items; input < inputs->items + inputs->count; input++)
		if (strcmp(input->settings->topic, message->topic) == 0 &&
		    (input->settings->retain || !message->retain))
			is_right &= take(input, message);
	publish(inputs);
	return is_right;
}
