/* The F-device's end of a PROFIsafe connection. It is an emulation, and serves no safety function. */
#pragma once

#include "profibusdp/exclusive_diagnostic.h"
#include "profibusdp/profisafe.h"
#include "profibusdp/settings.h"

enum f_state {
	F_STATE_UNPARAMETERISED,
	F_STATE_WAITING, /* for the first message */
	F_STATE_RUNNING,
	F_STATE_PASSIVATED, /* at the F-host's wish, or by a major FS error */
	F_STATE_FAULTY,     /* until the F-host resets the consecutive number */
};

struct f_module {
	const struct dp_settings *settings;
	struct pss4k_host *host;
	struct dp_exclusive_diagnostic condition;
	enum f_state state;
	enum f_diagnosis diagnosis;
	struct f_parameters parameters;
	uint32_t number;
	uint8_t control; /* of the last new message */
	uint8_t faults;  /* bits of the status byte */
	int64_t deadline_ns;
	uint8_t reply[F_MESSAGE_SIZE]; /* zeros until the first message */
	struct pss4k_link counts;
};

void f_module_init(struct f_module *module, const struct dp_settings *settings, struct pss4k_host *host);

/* Starts anew with what f_parameters_find() gave. A fault in them is left in `diagnosis`. */
void f_module_parameterise(struct f_module *module, struct reader parameters);
/* The master has gone. */
void f_module_reset(struct f_module *module);

/* Takes F_MESSAGE_SIZE bytes of each bus cycle, new or not. */
void f_module_receive(struct f_module *module, const uint8_t *message, int64_t now_ns);
/* Call it at `deadline_ns`, and before each message. */
void f_module_supervise(struct f_module *module, int64_t now_ns);

void f_module_report(const struct f_module *module, struct pss4k_status *status);
