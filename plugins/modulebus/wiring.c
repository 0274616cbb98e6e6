#include "modulebus/wiring.h"

#include <fnmatch.h>
#include <stdlib.h>
#include <string.h>

#include "base/clock.h"

#define CONVERSION_TIMEOUT_NS SECONDS(2) /* for each file */

enum {
	MILLIDEGREES_IN_UNIT = 100
};

const char *const driver_names[] = { "simulated", "gpio", "iio", "hwmon", NULL };
static const char *const biases[] = { "as-is", "none", "pull-up", "pull-down", NULL };

static const struct pss4k_setting line_row[] = { PSS4K_ROW("line", INTEGER, 0, .max = UINT16_MAX) };
static const struct pss4k_setting file_row[] = { PSS4K_ROW("file", PATH, 0, .min = 1) };

const struct pss4k_setting wiring_table[] = {
	PSS4K_CHOICE("driver", struct wiring, driver, driver_names,
		     .help = "This slot's driver, if not that of the bus."),
	PSS4K_TEXT("device", struct wiring, device, .min = 1, .max = 200,
		   .help = "The label or bus address of the chip or sensor, such as pinctrl-bcm2711 or 1-0048."),
	PSS4K_PATH("chip", struct wiring, chip, .fallback = "/dev/gpiochip0", .help = "The GPIO character device."),
	PSS4K_LIST("lines", struct wiring, lines, int64_t, line_row, .help = "The GPIO line of each terminal."),
	PSS4K_BOOLEAN("active_low", struct wiring, active_low, .help = "A low level on the lines means TRUE."),
	PSS4K_CHOICE("bias", struct wiring, bias, biases, .fallback = "as-is",
		     .help = "The lines' internal resistors; 'as-is' pulls outputs towards off."),
	PSS4K_BOOLEAN("read_back", struct wiring, read_back, .fallback = "true",
		      .help = "Checks output lines by reading them."),
	PSS4K_DURATION("debounce", struct wiring, debounce_ns, .max = SECONDS(1),
		       .help = "The time for which an input line must be steady."),
	PSS4K_LIST("files", struct wiring, files, const char *, file_row,
		   .help = "The IIO or hwmon file of each terminal."),
	PSS4K_INTEGER("divisor", struct wiring, divisor, .fallback = "1", .min = 1, .max = 1000000000,
		      .help = "The kernel's units in one unit of an analogue value."),
	PSS4K_DURATION("interval", struct wiring, interval_ns, .fallback = "100ms", .min = MS(5), .max = SECONDS(3600),
		       .help = "The time from one reading of the files to the next."),
	{ 0 },
};

void wiring_assign(struct bus_settings *settings, const struct wiring *wiring, struct pss4k_layout *layout)
{
	char *end;
	unsigned long number = strtoul(wiring->name, &end, 10);
	if (*end || number >= settings->set.count)
		layout->error(layout, wiring, "there is no slot '%s'; they are 0 to %zu", wiring->name,
			      settings->set.count - 1);
	else if (settings->slots[number].wiring)
		layout->error(layout, wiring, "slot %lu is wired twice", number);
	else
		settings->slots[number].wiring = wiring;
}

static bool check_terminals(const struct slot *slot, bool is_gpio, const void *place, struct pss4k_layout *layout)
{
	const struct module_type *type = slot->type;
	const char *key = is_gpio ? "lines" : "files";
	if (is_gpio == (module_kinds[type->kind].bits == 16))
		layout->error(layout, place, "'%s' in slot %u needs the driver %s; give it that under 'wiring'",
			      type->text, slot->number, is_gpio ? "'iio' or 'hwmon'" : "'gpio'");
	else if (!slot->wiring)
		layout->error(layout, place, "slot %u needs its hardware, as in 'wiring: {%u: {%s: [...]}}'",
			      slot->number, slot->number, key);
	else if ((is_gpio ? slot->wiring->lines : slot->wiring->files).count != type->count)
		layout->error(layout, slot->wiring, "'%s' needs %u %s, one for each terminal", type->text, type->count,
			      key);
	else
		return true;
	return false;
}

static void check_lines(const struct bus_settings *settings, const struct slot *slot, struct pss4k_layout *layout)
{
	const int64_t *lines = slot->wiring->lines.items;
	for (const struct slot *other = settings->slots; other <= slot; other++) {
		if (!other->hardware || other->hardware->driver != DRIVER_GPIO ||
		    strcmp(hardware_name(other->hardware), hardware_name(slot->hardware)) != 0)
			continue;
		const int64_t *taken = other->wiring->lines.items;
		for (size_t at = 0; at < slot->wiring->lines.count && at < MODULE_MAX_TERMINALS; at++)
			for (size_t index = 0;
			     index < (other == slot ? at : other->wiring->lines.count) && index < MODULE_MAX_TERMINALS;
			     index++)
				if (lines[at] == taken[index]) {
					layout->error(layout, &lines[at], "line %d is already used in slot %u",
						      (int)lines[at], other->number);
					return;
				}
	}
}

static void check_numbering(const struct slot *slot, const char *path, const void *place, struct pss4k_layout *layout)
{
	static const char *const patterns[] = { "/dev/gpiochip[0-9]*", "/sys/*/hwmon[0-9]*",
						"/sys/*/iio:device[0-9]*" };
	for (size_t index = 0; index < COUNT_OF(patterns); index++)
		if (!fnmatch(patterns[index], path, 0))
			layout->warning(
				layout, place,
				"the number in %s can change at any boot, and slot %u would then use another device; give its label or bus address as 'device'",
				path, slot->number);
}

static void check_device(const struct slot *slot, struct pss4k_layout *layout)
{
	const struct wiring *wiring = slot->wiring;
	bool is_gpio = slot->hardware->driver == DRIVER_GPIO, has_chip = layout->is_given(layout, &wiring->chip);
	if (wiring->device && has_chip)
		layout->error(layout, &wiring->chip, "give either 'device' or 'chip'");
	else if (wiring->device && *wiring->device == '/')
		layout->error(layout, &wiring->device, "'device' takes a label or a bus address; give a path as '%s'",
			      is_gpio ? "chip" : "files");
	else if (!wiring->device && is_gpio)
		check_numbering(slot, wiring->chip, has_chip ? (const void *)&wiring->chip : wiring, layout);
	else if (!wiring->device)
		check_numbering(slot, slot->hardware->files[0], wiring->files.items, layout);
	if (is_gpio && module_is_output(slot->type) &&
	    wiring->bias == (wiring->active_low ? BIAS_PULL_DOWN : BIAS_PULL_UP))
		layout->warning(layout, &wiring->bias,
				"'%s' switches the outputs of slot %u on when the daemon ends; leave 'bias' out",
				biases[wiring->bias], slot->number);
}

static void describe_hardware(const struct bus_settings *settings, struct slot *slot, enum driver_choice driver,
			      struct pss4k_layout *layout)
{
	const struct wiring *wiring = slot->wiring;
	const struct module_type *type = slot->type;
	bool is_pulled_off = module_is_output(type) && wiring->bias == BIAS_AS_IS;
	struct hardware *hardware = slot->hardware = layout->allocate(layout, sizeof(*hardware));
	*hardware = (struct hardware){ driver,
				       type->kind,
				       type->count,
				       wiring->device ? wiring->device : "",
				       wiring->chip,
				       .active_low = wiring->active_low,
				       .reads_back = wiring->read_back,
				       .bias = is_pulled_off ? BIAS_TO_OFF : (enum bias)wiring->bias,
				       .debounce_ns = wiring->debounce_ns,
				       .unit = (double)wiring->divisor *
					       (type->kind == MODULE_TEMPERATURE ? MILLIDEGREES_IN_UNIT : 1) };
	for (uint32_t terminal = 0; terminal < type->count; terminal++)
		if (driver == DRIVER_GPIO)
			hardware->lines[terminal] = (uint32_t)((const int64_t *)wiring->lines.items)[terminal];
		else
			hardware->files[terminal] = ((const char *const *)wiring->files.items)[terminal];
	int64_t conversions_ns = driver == DRIVER_GPIO ? 0 : CONVERSION_TIMEOUT_NS * type->count;
	slot->period_ns = driver == DRIVER_GPIO ? settings->cycle_ns : wiring->interval_ns;
	slot->timeout_ns = conversions_ns > settings->timeout_ns ? conversions_ns : settings->timeout_ns;
}

/* A bus that is simulated leaves the wiring aside, so that one word turns a machine's project into a model of it. */
void wiring_choose_driver(const struct bus_settings *settings, struct slot *slot, struct pss4k_layout *layout)
{
	bool has_own = slot->wiring && layout->is_given(layout, &slot->wiring->driver);
	int choice = has_own && settings->driver != DRIVER_SIMULATED ? slot->wiring->driver : settings->driver;
	if (choice == DRIVER_SIMULATED || slot->type->kind == MODULE_SUPPLY) {
		slot->driver = &simulated_driver;
		slot->simulated = layout->allocate(layout, sizeof(struct terminals));
		return;
	}
	const void *place = (const char **)settings->slot_names.items + slot->number;
	if (!check_terminals(slot, choice == DRIVER_GPIO, place, layout))
		return;
	if (slot->type->is_failsafe)
		layout->warning(
			layout, place,
			"'%s' stands on ordinary hardware, which is neither redundant nor tested; it must not protect people",
			slot->type->text);
	slot->driver = &worker_driver;
	describe_hardware(settings, slot, choice, layout);
	check_device(slot, layout);
	if (choice == DRIVER_GPIO)
		check_lines(settings, slot, layout);
}
