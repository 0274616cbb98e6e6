/* The PNOZmulti that this device presents: its state, from the program's outputs, and its virtual inputs. */
#pragma once

#include "pnozmulti/image.h"

/* In the replies to REQUEST_LEDS and in table 5. */
enum {
	LIGHT_ON = 0xFF,
	MODE_START = 0x12,
	MODE_RUN = 0x53,
	MODE_STOP = 0xA2
};

enum unit_port {
	UNIT_PORT_NONE,
	UNIT_PORT_SERIAL,
	UNIT_PORT_MODBUS
};

struct unit {
	const struct device_settings *settings;
	struct pss4k_host *host;
	uint8_t inputs[VIRTUAL_SIZE];
	enum unit_port writer; /* of the virtual inputs; none while they are invalid */
	uint32_t hours;
	uint8_t image[IMAGE_SIZE];            /* with the outputs split, and unmapped LEDs and enables worked out */
	bool inputs_changed, outputs_changed; /* since the last REQUEST_SUMMARY */
};

void unit_init(struct unit *unit, const struct device_settings *settings, struct pss4k_host *host);
/* Brings `image` up to date. */
void unit_refresh(struct unit *unit);

void unit_set_inputs(struct unit *unit, enum unit_port port, const uint8_t inputs[VIRTUAL_SIZE]);
/* Their timeout begins anew. */
void unit_renew_inputs(const struct unit *unit);
void unit_expire_inputs(struct unit *unit);
