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
#include "modulebus/settings.h"

#define RETRY_NS SECONDS(1)

enum {
	EVENT_BUFFER = 1024, /* the most that the kernel grants */
	EVENTS_AT_ONCE = 64
};

struct gpio {
	const struct slot *slot;
	int lines; /* the descriptor of the request; -1 after a failure */
	int64_t retry_ns;
	uint32_t sequence[MODULE_MAX_TERMINALS]; /* of each line's last edge */
	struct terminals terminals;
};

static struct gpio_v2_line_config configure(const struct slot *slot)
{
	static const uint64_t biases[] = { [BIAS_NONE] = GPIO_V2_LINE_FLAG_BIAS_DISABLED,
					   [BIAS_PULL_UP] = GPIO_V2_LINE_FLAG_BIAS_PULL_UP,
					   [BIAS_PULL_DOWN] = GPIO_V2_LINE_FLAG_BIAS_PULL_DOWN };
	const struct wiring *wiring = slot->wiring;
	bool is_output = module_is_output(slot->type);
	struct gpio_v2_line_config config = { .flags = biases[wiring->bias] };
	config.flags |= is_output ? GPIO_V2_LINE_FLAG_OUTPUT : GPIO_V2_LINE_FLAG_INPUT;
	config.flags |= wiring->active_low ? GPIO_V2_LINE_FLAG_ACTIVE_LOW : 0;
	config.flags |= slot->type->kind == MODULE_COUNTER ? GPIO_V2_LINE_FLAG_EDGE_RISING : 0;
	if (wiring->debounce_ns && !is_output) {
		struct gpio_v2_line_config_attribute *debounce = &config.attrs[config.num_attrs++];
		debounce->attr.id = GPIO_V2_LINE_ATTR_ID_DEBOUNCE;
		debounce->attr.debounce_period_us = (uint32_t)(wiring->debounce_ns / US(1));
		debounce->mask = module_terminals(slot->type);
	}
	return config;
}

/* Outputs start inactive. */
static bool request_lines(struct gpio *gpio, struct error *error)
{
	const struct wiring *wiring = gpio->slot->wiring;
	struct gpio_v2_line_request request = { .consumer = "pss4k",
						.config = configure(gpio->slot),
						.num_lines = gpio->slot->type->count };
	if (gpio->slot->type->kind == MODULE_COUNTER)
		request.event_buffer_size = EVENT_BUFFER;
	for (uint32_t index = 0; index < request.num_lines; index++)
		request.offsets[index] = (uint32_t)((const int64_t *)wiring->lines.items)[index];
	int chip = open(wiring->chip, O_RDWR | O_CLOEXEC | O_NONBLOCK);
	if (chip < 0)
		return error_set_errno(error, "cannot open %s", wiring->chip);
	bool is_granted =
		ioctl(chip, GPIO_V2_GET_LINE_IOCTL, &request) == 0 ||
		error_set_errno(error, errno == ENOTTY ? "%s is no GPIO chip" : "%s refuses the lines", wiring->chip);
	close(chip);
	if (!is_granted)
		return false;
	gpio->lines = request.fd;
	fcntl(gpio->lines, F_SETFL, O_NONBLOCK);
	memset(gpio->sequence, 0, sizeof(gpio->sequence));
	return true;
}

static void *open_module(const struct slot *slot, UNUSED struct pss4k_host *host, struct error *error)
{
	struct gpio *gpio = memory_allocate(1, sizeof(*gpio));
	gpio->slot = slot;
	if (request_lines(gpio, error))
		return gpio;
	free(gpio);
	return NULL;
}

static bool read_levels(struct gpio *gpio)
{
	struct gpio_v2_line_values values = { .mask = module_terminals(gpio->slot->type) };
	if (ioctl(gpio->lines, GPIO_V2_LINE_GET_VALUES_IOCTL, &values) != 0)
		return false;
	for (uint32_t terminal = 0; terminal < gpio->slot->type->count; terminal++)
		gpio->terminals.inputs[terminal] = values.bits >> terminal & 1;
	return true;
}

static bool write_levels(struct gpio *gpio, const uint32_t *outputs)
{
	struct gpio_v2_line_values values = { .mask = module_terminals(gpio->slot->type) };
	for (uint32_t terminal = 0; terminal < gpio->slot->type->count; terminal++)
		values.bits |= (uint64_t)outputs[terminal] << terminal;
	return ioctl(gpio->lines, GPIO_V2_LINE_SET_VALUES_IOCTL, &values) == 0;
}

/* The kernel numbers a line's edges, so those that its full buffer has dropped are counted too. */
static void count_edge(struct gpio *gpio, const struct gpio_v2_line_event *event)
{
	const int64_t *lines = gpio->slot->wiring->lines.items;
	for (uint32_t terminal = 0; terminal < gpio->slot->type->count; terminal++)
		if (lines[terminal] == event->offset) {
			gpio->terminals.inputs[terminal] += event->line_seqno - gpio->sequence[terminal];
			gpio->sequence[terminal] = event->line_seqno;
		}
}

static bool read_edges(struct gpio *gpio, const uint32_t *resets)
{
	struct gpio_v2_line_event events[EVENTS_AT_ONCE];
	ssize_t size = sizeof(events);
	for (int turn = 0; turn < EVENT_BUFFER / EVENTS_AT_ONCE && size == sizeof(events); turn++) {
		size = read(gpio->lines, events, sizeof(events));
		for (ssize_t index = 0; index < size / (ssize_t)sizeof(*events); index++)
			count_edge(gpio, &events[index]);
	}
	for (uint32_t terminal = 0; terminal < gpio->slot->type->count; terminal++)
		if (resets[terminal])
			gpio->terminals.inputs[terminal] = 0;
	return size >= 0 || errno_is_transient();
}

static const struct terminals *exchange(void *module, const uint32_t *outputs)
{
	struct gpio *gpio = module;
	if (gpio->lines < 0 && clock_monotonic_ns() >= gpio->retry_ns && !request_lines(gpio, NULL))
		gpio->retry_ns = clock_monotonic_ns() + RETRY_NS;
	if (gpio->lines < 0)
		return &gpio->terminals;
	enum module_kind kind = gpio->slot->type->kind;
	bool works = kind == MODULE_COUNTER         ? read_edges(gpio, outputs)
		     : kind == MODULE_DIGITAL_INPUT ? read_levels(gpio)
						    : write_levels(gpio, outputs);
	gpio->terminals.health.has_failed = !works;
	if (!works) {
		snprintf(gpio->terminals.cause, CAUSE_SIZE, "%s: %s", gpio->slot->wiring->chip, strerror(errno));
		close(gpio->lines);
		gpio->lines = -1;
		gpio->retry_ns = clock_monotonic_ns() + RETRY_NS;
	}
	return &gpio->terminals;
}

static void close_module(void *module)
{
	static const uint32_t off[MODULE_MAX_TERMINALS];
	struct gpio *gpio = module;
	if (gpio->lines >= 0 && module_is_output(gpio->slot->type))
		write_levels(gpio, off);
	if (gpio->lines >= 0)
		close(gpio->lines);
	free(gpio);
}

const struct driver gpio_driver = { open_module, exchange, close_module };
