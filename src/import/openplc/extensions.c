/* What Beremiz and OpenPLC offer beside IEC 61131-3, and their projects therefore do not declare. */
#include <string.h>

#include "import/openplc/openplc.h"

static const struct {
	const char *starts; /* of names, with spaces between */
	const char *description;
} extensions[] = {
	{ "PYTHON_ CSV_READ CSV_WRITE CSV_RELOAD",
	  "; it is one of Beremiz's blocks for embedded Python, which is not supported" },
	{ "HMI_", "; it is a type of Beremiz's SVG HMI, which is not supported: use an elementary type" },
	{ "LOGGER LOGLEVEL", "; it belongs to Beremiz's logger, which is embedded C and is not supported" },
	{ "ARDUINOCAN_ STM32CAN_ DS18B20 CLOUD_ PWM_CONTROLLER ADC_CONFIG P1AM_ P1_ SM_ MQTT_CONNECT MQTT_DISCONNECT MQTT_RECEIVE "
	  "MQTT_SEND MQTT_SUBSCRIBE MQTT_UNSUBSCRIBE TCP_CONNECT TCP_SEND TCP_RECEIVE TCP_CLOSE ROTARY_SWITCH",
	  "; it is a block for one of OpenPLC's boards, which is not supported: map the signals to a section instead" },
};

const char *openplc_describe_extension(const char *name)
{
	for (size_t i = 0; i < COUNT_OF(extensions); i++)
		for (const char *start = extensions[i].starts; *start; start += strspn(start, " ")) {
			size_t length = strcspn(start, " ");
			if (!strncasecmp(name, start, length))
				return extensions[i].description;
			start += length;
		}
	return NULL;
}
