/* Any message for any type. A value that is taken must come back unchanged from its own message. */
#include <assert.h>
#include <string.h>

#include "fuzz.h"
#include "mqtt/payload.h"

enum {
	LENGTH = 8
};

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
	for (int type = 0; mqtt_type_names[type]; type++)
		for (int format = MQTT_PLAIN; format <= MQTT_JSON; format++) {
			struct mqtt_form form = { type, format, LENGTH, "value" }, plain = { type, MQTT_PLAIN, LENGTH };
			uint8_t value[LENGTH] = { 0 }, again[LENGTH] = { 0 };
			if (mqtt_payload_read(&form, (const char *)data, size, value, NULL) != MQTT_READ_VALUE ||
			    strstr(mqtt_type_names[type], "TIME")) /* seconds in a double may lose nanoseconds */
				continue;
			struct text payload = { 0 };
			mqtt_payload_write(&plain, value, &payload);
			enum mqtt_reading reading =
				mqtt_payload_read(&plain, payload.bytes, payload.length, again, NULL);
			assert(reading == MQTT_READ_VALUE && memcmp(value, again, LENGTH) == 0);
			text_release(&payload);
		}
	return 0;
}
