/* What is legal in a network, but seldom meant. */
#include "iec/diagram/state.h"

static void warn_of_second_coil(struct checker *checker, struct name_map *coils, const struct diagram_element *coil)
{
	const struct diagram_element *other = name_map_get(coils, coil->text.text);
	name_map_put(coils, checker->arena, coil->text.text, (void *)coil);
	if (!other)
		return;
	check_warning(checker, coil->span, "'%.100s' is written by two coils, and the later one wins", coil->text.text);
	report_note(checker->report, other->span, "the other coil is here");
}

void warn_of_networks(struct diagram_state *state)
{
	struct checker *checker = state->checker;
	struct name_map coils = { 0 };
	LIST_EACH(network, state->model->networks) {
		bool is_reported = false;
		LIST_EACH(index, network->elements) {
			const struct diagram_element *element = state->elements[*index].model;
			bool is_coil = element->kind == ELEMENT_COIL;
			if (is_coil && !element->is_unused && element->text.text &&
			    !(element->modifier & (MODIFIER_SET | MODIFIER_RESET)))
				warn_of_second_coil(checker, &coils, element);
			if (is_reported || !element->is_unused || (!is_coil && element->kind != ELEMENT_CONTACT))
				continue;
			check_warning(checker, element->span, "this has no effect, since %s",
				      is_coil ? "nothing is connected to it" : "it leads to no coil or block");
			is_reported = true;
		}
	}
}
