/* Digital terminals and counters on the lines of a GPIO character device, through version 2 of its interface. */
#include <errno.h>
#include <fcntl.h>
#include <linux/gpio.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/ioctl.h>
#include <unistd.h>

#include "base/clock.h"
#include "common/loop_events.h"
#include "modulebus/device_path.h"

/* For a line to reach the level that it is driven to. */
#define SETTLING_NS MS(50)

enum {
	EVENT_BUFFER = 1024, /* the most that the kernel grants */
	EVENTS_AT_ONCE = 64
};

struct gpio {
	const struct hardware *hardware;
	char chip[PATH_MAX];
	int lines;                                        /* the descriptor of the request */
	uint64_t mask;                                    /* a bit for each line */
	uint32_t sequence[MODULE_MAX_TERMINALS];          /* of each line's last edge */
	uint64_t differing;                               /* the outputs that last read back wrongly */
	int64_t differing_since_ns[MODULE_MAX_TERMINALS]; /* of those */
	uint64_t stuck_off, stuck_on;                     /* the outputs that have not followed for too long */
};

static uint64_t bias_flag(enum bias bias, bool active_low)
{
	static const uint64_t flags[] = { [BIAS_NONE] = GPIO_V2_LINE_FLAG_BIAS_DISABLED,
					  [BIAS_PULL_UP] = GPIO_V2_LINE_FLAG_BIAS_PULL_UP,
					  [BIAS_PULL_DOWN] = GPIO_V2_LINE_FLAG_BIAS_PULL_DOWN };
	return flags[bias != BIAS_TO_OFF ? bias : active_low ? BIAS_PULL_UP : BIAS_PULL_DOWN];
}

static struct gpio_v2_line_config configure(const struct gpio *gpio, enum bias bias)
{
	const struct hardware *hardware = gpio->hardware;
	bool is_output = hardware_has_outputs(hardware);
	struct gpio_v2_line_config config = { .flags = bias_flag(bias, hardware->active_low) };
	config.flags |= is_output ? GPIO_V2_LINE_FLAG_OUTPUT : GPIO_V2_LINE_FLAG_INPUT;
	config.flags |= hardware->active_low ? GPIO_V2_LINE_FLAG_ACTIVE_LOW : 0;
	config.flags |= hardware->kind == MODULE_COUNTER ? GPIO_V2_LINE_FLAG_EDGE_RISING : 0;
	if (hardware->debounce_ns && !is_output) {
		struct gpio_v2_line_config_attribute *debounce = &config.attrs[config.num_attrs++];
		debounce->attr.id = GPIO_V2_LINE_ATTR_ID_DEBOUNCE;
		debounce->attr.debounce_period_us = (uint32_t)(hardware->debounce_ns / US(1));
		debounce->mask = gpio->mask;
	}
	return config;
}

static bool request_lines(struct gpio *gpio, int chip, enum bias bias)
{
	const struct hardware *hardware = gpio->hardware;
	struct gpio_v2_line_request request = { .consumer = "pss4k",
						.config = configure(gpio, bias),
						.num_lines = hardware->count };
	if (hardware->kind == MODULE_COUNTER)
		request.event_buffer_size = EVENT_BUFFER;
	memcpy(request.offsets, hardware->lines, sizeof(hardware->lines));
	if (ioctl(chip, GPIO_V2_GET_LINE_IOCTL, &request) != 0)
		return false;
	gpio->lines = request.fd;
	fcntl(gpio->lines, F_SETFL, O_NONBLOCK);
	return true;
}

/* The bias of an output is set at once, since it must also hold when the line is released by a crash. */
static bool open_lines(struct gpio *gpio, bool *is_wrong, struct error *error)
{
	const struct hardware *hardware = gpio->hardware;
	if (!*hardware->device)
		snprintf(gpio->chip, sizeof(gpio->chip), "%s", hardware->chip);
	else if (!device_path_find(DRIVER_GPIO, hardware->device, gpio->chip, error))
		return false;
	int chip = open(gpio->chip, O_RDWR | O_CLOEXEC | O_NONBLOCK);
	if (chip < 0)
		return device_path_refuse(error, "open", gpio->chip);
	bool is_granted = request_lines(gpio, chip, hardware->bias) ||
			  (hardware->bias == BIAS_TO_OFF && (errno == EINVAL || errno == EOPNOTSUPP) &&
			   request_lines(gpio, chip, BIAS_AS_IS));
	if (!is_granted) {
		*is_wrong = errno == ENOTTY || errno == EINVAL || errno == EBUSY;
		error_set_errno(error, errno == ENOTTY ? "%s is no GPIO chip" : "%s refuses the lines", gpio->chip);
	}
	close(chip);
	return is_granted;
}

static void *open_device(const struct hardware *hardware, bool *is_wrong, struct error *error)
{
	struct gpio *gpio = memory_allocate(1, sizeof(*gpio));
	gpio->hardware = hardware;
	gpio->mask = (UINT64_C(1) << hardware->count) - 1;
	if (open_lines(gpio, is_wrong, error))
		return gpio;
	free(gpio);
	return NULL;
}

static bool get_levels(const struct gpio *gpio, uint64_t *levels, struct error *error)
{
	struct gpio_v2_line_values values = { .mask = gpio->mask };
	if (ioctl(gpio->lines, GPIO_V2_LINE_GET_VALUES_IOCTL, &values) != 0)
		return error_set_errno(error,
				       hardware_has_outputs(gpio->hardware) ? "cannot read the outputs of %s back"
									    : "cannot read %s",
				       gpio->chip);
	*levels = values.bits & gpio->mask;
	return true;
}

/* Linux drops a driver's errors when it sets a line, so only reading shows that an expander is dead. */
static bool set_levels(const struct gpio *gpio, uint64_t levels, uint64_t *found, struct error *error)
{
	struct gpio_v2_line_values values = { .bits = levels, .mask = gpio->mask };
	*found = levels;
	if (ioctl(gpio->lines, GPIO_V2_LINE_SET_VALUES_IOCTL, &values) != 0)
		return error_set_errno(error, "cannot write %s", gpio->chip);
	return !gpio->hardware->reads_back || get_levels(gpio, found, error);
}

static bool read_inputs(const struct gpio *gpio, struct terminals *terminals, struct error *error)
{
	uint64_t levels = 0;
	if (!get_levels(gpio, &levels, error))
		return false;
	for (uint32_t terminal = 0; terminal < gpio->hardware->count; terminal++)
		terminals->inputs[terminal] = levels >> terminal & 1;
	return true;
}

/* A line counts as stuck until it has taken the level that it failed to take, so that blinking floods no log. */
static void compare_levels(struct gpio *gpio, uint64_t levels, uint64_t found, struct terminals *terminals)
{
	uint64_t differing = levels ^ found;
	int64_t now_ns = differing ? clock_monotonic_ns() : 0;
	gpio->stuck_off &= ~found;
	gpio->stuck_on &= found;
	for (uint64_t rest = differing; rest; rest &= rest - 1) {
		int terminal = __builtin_ctzll(rest);
		bool is_on = levels >> terminal & 1;
		if (!(gpio->differing >> terminal & 1))
			gpio->differing_since_ns[terminal] = now_ns;
		if (now_ns - gpio->differing_since_ns[terminal] < SETTLING_NS)
			continue;
		*(is_on ? &gpio->stuck_off : &gpio->stuck_on) |= UINT64_C(1) << terminal;
		snprintf(terminals->terminal_causes[terminal], CAUSE_SIZE,
			 "line %u of %.150s is switched %s, but reads back as %s", gpio->hardware->lines[terminal],
			 hardware_name(gpio->hardware), is_on ? "on" : "off", is_on ? "off" : "on");
	}
	gpio->differing = differing;
	terminals->health.stuck_terminals = (uint32_t)(gpio->stuck_off | gpio->stuck_on);
}

static bool write_outputs(struct gpio *gpio, const uint32_t *outputs, struct terminals *terminals, struct error *error)
{
	uint64_t levels = 0, found;
	for (uint32_t terminal = 0; terminal < gpio->hardware->count; terminal++)
		levels |= (uint64_t)outputs[terminal] << terminal;
	if (!set_levels(gpio, levels, &found, error))
		return false;
	compare_levels(gpio, levels, found, terminals);
	return true;
}

/* The kernel numbers a line's edges, so those that its full buffer has dropped are counted too. */
static void count_edge(struct gpio *gpio, const struct gpio_v2_line_event *event, struct terminals *terminals)
{
	for (uint32_t terminal = 0; terminal < gpio->hardware->count; terminal++)
		if (gpio->hardware->lines[terminal] == event->offset) {
			terminals->inputs[terminal] += event->line_seqno - gpio->sequence[terminal];
			gpio->sequence[terminal] = event->line_seqno;
		}
}

/* The levels are read as well, since a dead expander sends no edges, and no error either. */
static bool read_edges(struct gpio *gpio, const uint32_t *resets, struct terminals *terminals, struct error *error)
{
	struct gpio_v2_line_event events[EVENTS_AT_ONCE];
	ssize_t size = sizeof(events);
	for (int turn = 0; turn < EVENT_BUFFER / EVENTS_AT_ONCE && size == sizeof(events); turn++) {
		size = read(gpio->lines, events, sizeof(events));
		for (ssize_t index = 0; index < size / (ssize_t)sizeof(*events); index++)
			count_edge(gpio, &events[index], terminals);
	}
	for (uint32_t terminal = 0; terminal < gpio->hardware->count; terminal++)
		if (resets[terminal])
			terminals->inputs[terminal] = 0;
	uint64_t levels;
	if (size < 0 && !errno_is_transient())
		return error_set_errno(error, "cannot read %s", gpio->chip);
	return get_levels(gpio, &levels, error);
}

static bool scan(void *device, const uint32_t *outputs, struct terminals *terminals, struct error *error)
{
	struct gpio *gpio = device;
	if (gpio->hardware->kind == MODULE_COUNTER)
		return read_edges(gpio, outputs, terminals, error);
	return hardware_has_outputs(gpio->hardware) ? write_outputs(gpio, outputs, terminals, error)
						    : read_inputs(gpio, terminals, error);
}

static bool close_device(void *device, struct error *error)
{
	struct gpio *gpio = device;
	uint64_t found;
	bool is_off = !hardware_has_outputs(gpio->hardware) || set_levels(gpio, 0, &found, error);
	close(gpio->lines);
	free(gpio);
	return is_off;
}

const struct hardware_driver gpio_driver = { open_device, scan, close_device };
