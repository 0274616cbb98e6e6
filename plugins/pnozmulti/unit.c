#include "pnozmulti/unit.h"

#include "base/bits.h"
#include "common/loop_events.h"
#include "pnozmulti/diagnostic_bits.h"

#define FAULT_FLAGS (PSS4K_DEVICE_MAJOR_FS_ERROR | PSS4K_DEVICE_MODULE_BUS_ERROR)

void unit_init(struct unit *unit, const struct device_settings *settings, struct pss4k_host *host)
{
	*unit = (struct unit){ settings, host };
}

static bool has_valid_bit(struct pss4k_view view)
{
	for (size_t i = 0; i < IMAGE_SIZE; i++)
		if (view.valid[i])
			return true;
	return false;
}

static bool is_output(enum family family)
{
	return family == FAMILY_OUTPUT || family == FAMILY_VALVE || family == FAMILY_CASCADE_OUTPUT;
}

/* What the program maps wins over what is worked out here. */
static void derive_states(const struct unit *unit, struct pss4k_view view, uint8_t *image)
{
	bool running = has_valid_bit(view);
	uint8_t leds = 0;
	for (unsigned id = 1; id <= LAST_ELEMENT; id++) {
		enum family family = element_family(unit->settings->element_codes[id]);
		if (family == FAMILY_UNKNOWN)
			continue;
		bool has_word = view.valid[image_word_offset(id)],
		     has_enable = bit_get(view.valid + IMAGE_ENABLES, id - 1);
		running &= has_word || has_enable;
		if (!has_enable)
			bit_put(image + IMAGE_ENABLES, id - 1, has_word && word_enables(family, image_word(image, id)));
		if (word_has_fault(family, image_word(image, id)))
			bit_put(&leds, is_output(family) ? LED_OFAULT : LED_IFAULT, true);
	}
	bit_put(&leds, LED_FAULT, unit->host->device_flags(unit->host) & FAULT_FLAGS);
	bit_put(&leds, running ? LED_RUN : LED_DIAG, true);
	image[IMAGE_LEDS] |= leds & ~view.valid[IMAGE_LEDS];
}

static void note_change(bool *changed, const struct unit *unit, const uint8_t *image, size_t offset, size_t size)
{
	*changed |= memcmp(unit->image + offset, image + offset, size) != 0;
}

void unit_refresh(struct unit *unit)
{
	struct pss4k_view view = unit->host->fetch(unit->host, unit->settings->state_area);
	uint8_t image[IMAGE_SIZE];
	memcpy(image, view.data, sizeof(image));
	image_mask_inputs(image);
	image_split_outputs(image);
	derive_states(unit, view, image);
	for (size_t i = 0; i < RIGHT_MODULE_COUNT; i++) {
		const struct module_type *type = &unit->settings->right[i];
		size_t offset = IMAGE_MODULES + 2 * i;
		image[offset] &= (uint8_t)type->terminals;
		image[offset + 1] &= (uint8_t)(type->terminals >> 8);
		note_change(type->has_inputs ? &unit->inputs_changed : &unit->outputs_changed, unit, image, offset, 2);
	}
	note_change(&unit->inputs_changed, unit, image, IMAGE_INPUTS, IMAGE_OUTPUTS - IMAGE_INPUTS);
	note_change(&unit->inputs_changed, unit, image, IMAGE_LEFT_INPUTS, IMAGE_LEFT_OUTPUTS - IMAGE_LEFT_INPUTS);
	note_change(&unit->outputs_changed, unit, image, IMAGE_OUTPUTS, IMAGE_MODULES - IMAGE_OUTPUTS);
	note_change(&unit->outputs_changed, unit, image, IMAGE_LEFT_OUTPUTS, IMAGE_LEDS - IMAGE_LEFT_OUTPUTS);
	memcpy(unit->image, image, sizeof(image));
}

static void change_inputs(struct unit *unit, const uint8_t inputs[VIRTUAL_SIZE])
{
	unit->inputs_changed |= memcmp(unit->inputs, inputs, VIRTUAL_SIZE) != 0;
	memcpy(unit->inputs, inputs, VIRTUAL_SIZE);
}

void unit_set_inputs(struct unit *unit, enum unit_port port, const uint8_t inputs[VIRTUAL_SIZE])
{
	change_inputs(unit, inputs);
	unit->writer = port;
	unit_renew_inputs(unit);
}

void unit_renew_inputs(const struct unit *unit)
{
	unit->host->publish_until(unit->host, unit->settings->input_area, unit->inputs, NULL,
				  end_of_timeout(clock_monotonic_ns(), unit->settings->timeout_ns));
}

void unit_expire_inputs(struct unit *unit)
{
	change_inputs(unit, (const uint8_t[VIRTUAL_SIZE]){ 0 });
	unit->writer = UNIT_PORT_NONE;
	unit->host->invalidate(unit->host, unit->settings->input_area);
}
