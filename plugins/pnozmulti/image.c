#include "pnozmulti/image.h"

#include "base/memory.h"

enum {
	BASE_INPUTS = 20,
	BASE_SEMICONDUCTORS = 4,
	BASE_RELAYS = 2,
	MODULE_BITS = 16
};

#define MASK_OF(bits) ((1U << (bits)) - 1)

void image_split_outputs(uint8_t *image)
{
	image[IMAGE_OUTPUTS + 1] = image[IMAGE_OUTPUTS] >> BASE_SEMICONDUCTORS & MASK_OF(BASE_RELAYS);
	image[IMAGE_OUTPUTS] &= MASK_OF(BASE_SEMICONDUCTORS);
}

void image_join_outputs(uint8_t *image)
{
	image[IMAGE_OUTPUTS] &= MASK_OF(BASE_SEMICONDUCTORS);
	image[IMAGE_OUTPUTS] |= (image[IMAGE_OUTPUTS + 1] & MASK_OF(BASE_RELAYS)) << BASE_SEMICONDUCTORS;
}

void image_mask_inputs(uint8_t *image)
{
	image[IMAGE_INPUTS + BASE_INPUTS / 8] &= MASK_OF(BASE_INPUTS % 8);
}

/* Where addresses are being added. */
struct place {
	struct pss4k_layout *layout;
	const char *prefix;
	uint32_t area;
};

static const char *name_in(const struct place *place, const char *name)
{
	return place->layout->format(place->layout, "%s.%s", place->prefix, name);
}

static void add_area(struct place *place, const char *name, struct pss4k_area area)
{
	area.name = name_in(place, name);
	place->area = place->layout->add_area(place->layout, &area);
}

static void add_row(const struct place *place, const char *name, uint32_t bit_offset, uint32_t element_bits,
		    uint32_t first, uint32_t count)
{
	place->layout->add_address(place->layout, &(struct pss4k_address){ name_in(place, name), place->area,
									   bit_offset, element_bits, first, count });
}

/* A mapped value may reach to the end of their last byte. */
static void add_bits(const struct place *place, const char *name, uint32_t offset, uint32_t count)
{
	place->layout->add_address(place->layout,
				   &(struct pss4k_address){ name_in(place, name), place->area, offset * 8, 1,
							    .count = count, .reach_bits = (count + 7) / 8 * 8 });
}

/* Without `modules`, any may be plugged in. */
static void add_terminals(const struct place *place, const struct module_type *modules, size_t left_modules)
{
	struct pss4k_layout *layout = place->layout;
	add_bits(place, "Input[#]", IMAGE_INPUTS, BASE_INPUTS);
	add_bits(place, "Output[#]", IMAGE_OUTPUTS, BASE_SEMICONDUCTORS + BASE_RELAYS);
	for (uint32_t i = 0; i < RIGHT_MODULE_COUNT; i++) {
		uint32_t count = modules ? (uint32_t)__builtin_popcount(modules[i].terminals) : MODULE_BITS;
		if (count)
			add_bits(place, layout->format(layout, "Module%u.Terminal[#]", i + 1), IMAGE_MODULES + 2 * i,
				 count);
	}
	for (uint32_t i = 0; i < left_modules; i++) {
		add_bits(place, layout->format(layout, "Left%u.Input[#]", i + 1),
			 IMAGE_LEFT_INPUTS + i * LEFT_MODULE_SIZE, LEFT_MODULE_SIZE * 8);
		add_bits(place, layout->format(layout, "Left%u.Output[#]", i + 1),
			 IMAGE_LEFT_OUTPUTS + i * LEFT_MODULE_SIZE, LEFT_MODULE_SIZE * 8);
	}
}

static void add_states(const struct place *place, const struct pss4k_list *elements)
{
	static const char *const leds[LED_COUNT] = { "Led.OFault", "Led.IFault", "Led.Fault", "Led.Diag", "Led.Run" };
	struct pss4k_layout *layout = place->layout;
	add_bits(place, "VirtualOutput[#]", IMAGE_VIRTUAL_OUTPUTS, VIRTUAL_SIZE * 8);
	for (uint32_t led = 0; led < LED_COUNT; led++)
		add_row(place, leds[led], IMAGE_LEDS * 8 + led, 1, 0, 1);
	for (size_t i = 0; i < elements->count; i++) {
		const struct element_settings *element = (const struct element_settings *)elements->items + i;
		unsigned id = (unsigned)element->id;
		add_row(place, layout->format(layout, "Element.%s.Diag", element->name),
			(uint32_t)image_word_offset(id) * 8, 16, 0, 1);
		add_row(place, layout->format(layout, "Element.%s.Enable", element->name), IMAGE_ENABLES * 8 + id - 1,
			1, 0, 1);
	}
}

void image_describe_device(struct device_settings *device, struct pss4k_layout *layout)
{
	struct place place = { layout, DEVICE_LOCATION };
	add_area(&place, "VirtualInputs",
		 (struct pss4k_area){ .direction = PSS4K_INPUT,
				      .size = VIRTUAL_SIZE,
				      .missing_timeout = device->timeout_ns ? NULL : "timeout" });
	device->input_area = place.area;
	add_bits(&place, "VirtualInput[#]", 0, VIRTUAL_SIZE * 8);
	add_area(&place, "State", (struct pss4k_area){ .direction = PSS4K_OUTPUT, .size = IMAGE_SIZE, .notify = true });
	device->state_area = place.area;
	add_terminals(&place, device->right, device->left_modules.count);
	add_states(&place, &device->elements);
}

void image_describe_client(struct pnoz_client_settings *client, struct pss4k_layout *layout)
{
	static const char *const counters[] = { "State", "Error", "ProductNumber", "SerialNumber", "Checksum" };
	struct place place = { layout, client->location };
	if (client->virtual_inputs) {
		add_area(&place, "VirtualInputs",
			 (struct pss4k_area){
				 .direction = PSS4K_OUTPUT, .size = VIRTUAL_SIZE, .cycle_ns = client->cycle_ns });
		client->output_area = place.area;
		add_bits(&place, "VirtualInput[#]", 0, VIRTUAL_SIZE * 8);
	}
	add_area(&place, "State",
		 (struct pss4k_area){
			 .direction = PSS4K_INPUT, .size = CLIENT_IMAGE_SIZE, .cycle_ns = client->cycle_ns });
	client->state_area = place.area;
	for (uint32_t i = 0; i < COUNT_OF(counters); i++)
		counter_describe(layout, name_in(&place, counters[i]), place.area, IMAGE_STATE + i * COUNTER_SIZE);
	add_bits(&place, "VirtualInputState[#]", IMAGE_VIRTUAL_INPUTS, VIRTUAL_SIZE * 8);
	add_terminals(&place, NULL, LEFT_MODULE_COUNT);
	add_states(&place, &client->elements);
	add_row(&place, "Diag[#]", IMAGE_WORDS * 8, 16, 1, LAST_ELEMENT);
	add_row(&place, "Enable[#]", IMAGE_ENABLES * 8, 1, 1, LAST_ELEMENT);
}
