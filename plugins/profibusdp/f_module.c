#include "profibusdp/f_module.h"

#include "common/loop_events.h"

enum {
	CONTROL_ACKNOWLEDGE_REQUESTED = 0x02, /* OA_Req */
	CONTROL_RESET_NUMBER = 0x04,          /* R_cons_nr */
	CONTROL_PASSIVATE = 0x10,             /* activate_FV */
	TOGGLE = 0x20,                        /* in both bytes */
	STATUS_DEVICE_FAULT = 0x02,
	STATUS_CRC_FAULT = 0x04,
	STATUS_TIMEOUT = 0x08,
	STATUS_PASSIVATED = 0x10,
	STATUS_NUMBER_RESET = 0x40,
	FIRST_NUMBER = 0xFFFFF0, /* of an F-host that starts without a reset */
	LAST_NUMBER = 0xFFFFFF,  /* 1 follows it, since 0 stands for a reset */
	COVERED_SIZE = F_DATA_SIZE + 1,
};

static const struct pss4k_diagnostic parameters_refused = {
	"f-parameters-refused", PSS4K_SEVERITY_WARNING,
	"Correct the F-parameters in the F-host's tool, or the 'address' under 'profisafe'."
};
static const struct pss4k_diagnostic crc_fault = {
	"f-crc-fault", PSS4K_SEVERITY_WARNING,
	"Check the bus, and that the F-host runs with the F-parameters that the master sent. Then acknowledge at the F-host."
};
static const struct pss4k_diagnostic timeout = {
	"f-timeout", PSS4K_SEVERITY_WARNING,
	"Check that the F-host runs, and that F_WD_Time covers two of its cycles and the bus's. Then acknowledge at the F-host."
};
static const struct pss4k_diagnostic passivated = { "f-passivated", PSS4K_SEVERITY_INFO,
						    "Reintegrate the F-module at the F-host." };

static void invalidate(struct f_module *module)
{
	module->host->invalidate(module->host, module->settings->data[PSS4K_INPUT].f_area);
}

void f_module_init(struct f_module *module, const struct dp_settings *settings, struct pss4k_host *host)
{
	*module = (struct f_module){ settings, host, { host, "PROFIsafe" }, .deadline_ns = NEVER };
}

static void restart(struct f_module *module)
{
	*module = (struct f_module){ module->settings, module->host, module->condition, .deadline_ns = NEVER,
				     .counts = module->counts };
	invalidate(module);
}

void f_module_reset(struct f_module *module)
{
	restart(module);
	dp_exclusive_diagnostic_clear(&module->condition);
}

void f_module_parameterise(struct f_module *module, struct reader parameters)
{
	uint16_t address = (uint16_t)module->settings->profisafe->address;
	restart(module);
	module->diagnosis = f_parameters_read(parameters, address, &module->parameters);
	if (module->diagnosis) {
		dp_exclusive_diagnostic_raise(&module->condition, &parameters_refused,
					      "diagnosis %d: %s (F_Dest_Add is %u, and the module's address %u)",
					      module->diagnosis, f_diagnosis_text(module->diagnosis),
					      module->parameters.destination, address);
	} else {
		dp_exclusive_diagnostic_clear(&module->condition);
		module->state = F_STATE_WAITING;
	}
}

/* Zeros must not pass for process values. Data that comes straight from modules goes on while the resource stops. */
static bool is_substituted(struct pss4k_host *host, struct pss4k_view sent)
{
	return !memcmp(sent.valid, (const uint8_t[F_DATA_SIZE]){ 0 }, F_DATA_SIZE) &&
	       host->survey->overview(host->survey)->fs == PSS4K_STATE_STOP;
}

/* The reply stays as it is until the next message or fault, however often the bus carries it. */
static void prepare_reply(struct f_module *module, uint8_t status)
{
	struct writer reply = writer_of(module->reply, sizeof(module->reply));
	struct pss4k_view sent = module->host->fetch(module->host, module->settings->data[PSS4K_OUTPUT].f_area);
	if (status & (STATUS_CRC_FAULT | STATUS_TIMEOUT | STATUS_DEVICE_FAULT))
		write_zeros(&reply, F_DATA_SIZE);
	else
		write_bytes(&reply, sent.data, F_DATA_SIZE);
	if (module->state != F_STATE_RUNNING || is_substituted(module->host, sent))
		status |= STATUS_PASSIVATED;
	write_u8(&reply, status | (module->control & TOGGLE) |
				 (module->control & CONTROL_RESET_NUMBER ? STATUS_NUMBER_RESET : 0));
	uint32_t crc = profisafe_crc2(module->parameters.crc1, module->number, reader_of(module->reply, COVERED_SIZE));
	write_u8(&reply, (uint8_t)(crc >> 16));
	write_be16(&reply, (uint16_t)crc);
	module->counts.sent++;
}

static void fail(struct f_module *module, uint8_t fault)
{
	if (!module->faults) {
		module->counts.errors++;
		invalidate(module);
		if (fault == STATUS_TIMEOUT)
			dp_exclusive_diagnostic_raise(
				&module->condition, &timeout,
				"the F-host sent no new message for %u ms, so the F-module's inputs are invalid",
				module->parameters.watchdog_ms);
		else
			dp_exclusive_diagnostic_raise(
				&module->condition, &crc_fault,
				"a message of the F-host has a wrong CRC2 or consecutive number, so the F-module's inputs are invalid");
	}
	module->faults |= fault;
	module->state = F_STATE_FAULTY;
	module->deadline_ns = NEVER;
	prepare_reply(module, module->faults);
}

static void accept_message(struct f_module *module, const uint8_t *data, int64_t now_ns)
{
	struct pss4k_host *host = module->host;
	bool is_broken = host->device_flags(host) & PSS4K_DEVICE_MAJOR_FS_ERROR;
	bool is_requested = module->control & CONTROL_PASSIVATE;
	module->faults = 0;
	module->deadline_ns = now_ns + MS(module->parameters.watchdog_ms);
	module->state = is_broken || is_requested ? F_STATE_PASSIVATED : F_STATE_RUNNING;
	if (module->state == F_STATE_RUNNING)
		host->publish_until(host, module->settings->data[PSS4K_INPUT].f_area, data, NULL, module->deadline_ns);
	else
		invalidate(module);
	if (is_requested)
		dp_exclusive_diagnostic_raise(
			&module->condition, &passivated, "the F-host has passivated the F-module%s",
			module->control & CONTROL_ACKNOWLEDGE_REQUESTED ? ", and waits for an operator to acknowledge"
									: "");
	else
		dp_exclusive_diagnostic_clear(&module->condition);
	prepare_reply(module, is_broken ? STATUS_DEVICE_FAULT : 0);
}

/* The number never travels. Each end counts the changes of the toggle bit, and CRC2 shows whether they agree. */
static uint32_t number_of(const struct f_module *module, uint8_t control)
{
	if (control & CONTROL_RESET_NUMBER)
		return 0;
	if (module->state == F_STATE_WAITING)
		return FIRST_NUMBER;
	return (control ^ module->control) & TOGGLE ? module->number % LAST_NUMBER + 1 : module->number;
}

void f_module_receive(struct f_module *module, const uint8_t *message, int64_t now_ns)
{
	static const uint8_t silence[F_MESSAGE_SIZE]; /* what the master sends while the F-host is not running */
	if (module->state == F_STATE_UNPARAMETERISED || !memcmp(message, silence, sizeof(silence)))
		return;
	struct reader rest = reader_of(message + F_DATA_SIZE, F_MESSAGE_SIZE - F_DATA_SIZE);
	uint32_t trailer = read_be32(&rest);
	uint8_t control = (uint8_t)(trailer >> 24);
	uint32_t number = number_of(module, control);
	bool is_right = (trailer & LAST_NUMBER) ==
			profisafe_crc2(module->parameters.crc1, number, reader_of(message, COVERED_SIZE));
	bool is_new = module->state == F_STATE_WAITING || (control ^ module->control) & TOGGLE ||
		      (control & CONTROL_RESET_NUMBER && control != module->control);
	if (is_right && !is_new)
		return;
	module->number = number;
	module->control = control;
	module->counts.received += is_new;
	if (!is_right)
		fail(module, STATUS_CRC_FAULT);
	else if (module->faults && !(control & CONTROL_RESET_NUMBER))
		prepare_reply(module, module->faults);
	else
		accept_message(module, message, now_ns);
}

void f_module_supervise(struct f_module *module, int64_t now_ns)
{
	if (now_ns >= module->deadline_ns)
		fail(module, STATUS_TIMEOUT);
}

void f_module_report(const struct f_module *module, struct pss4k_status *status)
{
	static const struct pss4k_link links[] = {
		[F_STATE_UNPARAMETERISED] = { .state = PSS4K_LINK_WAITING, .detail = "no F-parameters" },
		[F_STATE_WAITING] = { .state = PSS4K_LINK_WAITING, .detail = "no message yet" },
		[F_STATE_RUNNING] = { .state = PSS4K_LINK_UP, .detail = "process values" },
		[F_STATE_PASSIVATED] = { .state = PSS4K_LINK_UP, .detail = "passivated" },
		[F_STATE_FAULTY] = { .state = PSS4K_LINK_FAULTY, .detail = "passivated by a fault" },
	};
	struct pss4k_link link = module->counts;
	link.name = "PROFIsafe";
	link.state = module->diagnosis ? PSS4K_LINK_FAULTY : links[module->state].state;
	link.detail = module->diagnosis ? f_diagnosis_text(module->diagnosis) : links[module->state].detail;
	status->add_link(status, &link);
}
