#include "mqtt/outputs.h"

#include <stdlib.h>
#include <string.h>

#include "common/loop_events.h"

struct mqtt_output {
	bool was_valid;
	int64_t due_ns; /* even without a change */
};

void mqtt_outputs_init(struct mqtt_outputs *outputs, const struct mqtt_settings *settings, struct pss4k_host *host)
{
	*outputs = (struct mqtt_outputs){ settings, host,
					  memory_allocate(settings->publish.count, sizeof(struct mqtt_output)),
					  memory_allocate(settings->output_size, 1) };
}

void mqtt_outputs_release(struct mqtt_outputs *outputs)
{
	free(outputs->items);
	free(outputs->sent);
}

void mqtt_outputs_forget(struct mqtt_outputs *outputs)
{
	outputs->unfinished = 0;
	for (size_t index = 0; index < outputs->settings->publish.count; index++)
		outputs->items[index].due_ns = 0;
}

static int send_message(struct mqtt_outputs *outputs, struct mosquitto *client, const char *topic, const char *payload,
			int qos, bool retain)
{
	outputs->unfinished++;
	return mosquitto_publish(client, NULL, topic, (int)strlen(payload), payload, qos, retain);
}

static int publish_if_due(struct mqtt_outputs *outputs, struct mosquitto *client, size_t index, struct pss4k_view view,
			  int64_t now_ns)
{
	const struct mqtt_topic *topic = (const struct mqtt_topic *)outputs->settings->publish.items + index;
	struct mqtt_output *output = &outputs->items[index];
	const uint8_t *value = view.data + topic->offset;
	uint32_t size = mqtt_form_size(&topic->form);
	bool is_valid = view.valid[topic->offset] & 1;
	if (now_ns < output->due_ns && is_valid == output->was_valid &&
	    memcmp(value, outputs->sent + topic->offset, size) == 0)
		return MOSQ_ERR_SUCCESS;
	*output = (struct mqtt_output){ is_valid, topic->refresh_ns ? now_ns + topic->refresh_ns : NEVER };
	memcpy(outputs->sent + topic->offset, value, size);
	struct text payload = { 0 };
	mqtt_payload_write(&topic->form, is_valid ? value : NULL, &payload);
	int status = send_message(outputs, client, topic->topic, text_string(&payload), (int)topic->qos, topic->retain);
	text_release(&payload);
	return status;
}

int mqtt_outputs_publish_now(struct mqtt_outputs *outputs, struct mosquitto *client)
{
	size_t count = outputs->settings->publish.count;
	if (!count)
		return MOSQ_ERR_SUCCESS;
	struct pss4k_view view = outputs->host->fetch(outputs->host, outputs->settings->output_area);
	int64_t now_ns = clock_monotonic_ns();
	int status = MOSQ_ERR_SUCCESS;
	for (size_t index = 0; index < count && !status; index++)
		status = publish_if_due(outputs, client, index, view, now_ns);
	return status;
}

int mqtt_outputs_publish(struct mqtt_outputs *outputs, struct mosquitto *client)
{
	return outputs->unfinished > outputs->settings->publish.count ? MOSQ_ERR_SUCCESS
								      : mqtt_outputs_publish_now(outputs, client);
}

int mqtt_outputs_announce(struct mqtt_outputs *outputs, struct mosquitto *client)
{
	const struct mqtt_will *will = outputs->settings->will;
	return will ? send_message(outputs, client, will->topic, will->online, 0, true) : MOSQ_ERR_SUCCESS;
}
