#include "pnozmulti/messages.h"

#include "base/text.h"
#include "pnozmulti/diagnostic_bits.h"

static const struct pss4k_diagnostic unknown_bit = { "unknown-bit", PSS4K_SEVERITY_WARNING,
						     "Look the bit up in the unit's manual." };

static const struct element_settings *find_element(const struct pnoz_client_settings *settings, unsigned id)
{
	const struct element_settings *elements = settings->elements.items;
	for (size_t i = 0; i < settings->elements.count; i++)
		if (elements[i].id == id)
			return &elements[i];
	return NULL;
}

static void name_element(const struct pnoz_client_settings *settings, unsigned id, struct text *location,
			 struct text *subject)
{
	const struct element_settings *element = find_element(settings, id);
	if (element) {
		text_printf(location, "%s.Element.%s", settings->location, element->name);
		text_append(subject, element->text ? element->text : element->name);
	} else {
		text_printf(location, "%s.Diag[%u]", settings->location, id);
		text_printf(subject, "element %u", id);
	}
}

static void show_bit(const struct messages *messages, unsigned id, uint8_t type, unsigned bit, bool active)
{
	struct pss4k_host *host = messages->host;
	const struct diagnostic_bit *definition = diagnostic_bit_of(element_family(type), bit);
	if (definition && !definition->text)
		return;
	struct text location = { 0 }, subject = { 0 };
	name_element(messages->settings, id, &location, &subject);
	if (!definition)
		text_printf(&location, ".%u", bit);
	if (!active)
		host->clear(host, definition ? &definition->diagnostic : &unknown_bit, text_string(&location));
	else if (definition)
		host->raise(host, &definition->diagnostic, text_string(&location), "%s: %s", text_string(&subject),
			    definition->text);
	else
		host->raise(host, &unknown_bit, text_string(&location), "%s, of type 0x%02X: bit %u is set",
			    text_string(&subject), type, bit);
	text_release(&subject);
	text_release(&location);
}

static void show_bits(const struct messages *messages, unsigned id, uint8_t type, unsigned bits, bool active)
{
	for (unsigned bit = 0; bit < WORD_BITS; bit++)
		if (bits >> bit & 1)
			show_bit(messages, id, type, bit, active);
}

void messages_update(struct messages *messages, const struct poll_cycle *cycle)
{
	for (unsigned id = 1; id <= LAST_ELEMENT; id++) {
		struct shown *shown = &messages->shown[id - 1],
			     now = { cycle->types[id - 1], image_word(cycle->image, id) };
		unsigned kept = shown->type == now.type ? shown->word & now.word : 0;
		show_bits(messages, id, shown->type, shown->word & ~kept, false);
		show_bits(messages, id, now.type, now.word & ~kept, true);
		*shown = now;
	}
}
