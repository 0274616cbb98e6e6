#include "iec/dialect.h"

#include "base/names.h"

const char *const dialect_names[DIALECT_COUNT + 1] = {
	[DIALECT_IEC] = "iec",
	[DIALECT_OPENPLC] = "openplc",
	[DIALECT_CODESYS] = "codesys",
};

const struct dialect dialects[DIALECT_COUNT] = {
	[DIALECT_UPLOAD] = {
		.writes_internals = true,
		.locates_constants = true,
		.copies_in_outs = true,
		.has_open_pins = true,
		.comments_do_not_nest = true,
		.drops_upload_lines = true,
	},
	[DIALECT_OPENPLC] = {
		.wraps = true,
		.promotion = PROMOTION_AS_IN_C,
		.limits_reals_at_zero = true,
		.divides_reals_by_zero = true,
		.functions_fail_by_eno = true,
		.mux = MUX_FAILS,
		.counts_time_in_seconds = true,
		.time_of_day_passes_midnight = true,
		.string_length = 126,
		.formats_as_c = true,
		.subranges = SUBRANGE_LIMITS,
		.writes_internals = true,
		.for_recomputes_end = true,
		.for_keeps_last_value = true,
		.disabled_function_gives_zero = true,
		.disabled_block_is_connected = true,
		.locates_constants = true,
		.copies_in_outs = true,
		.has_open_pins = true,
		.comments_do_not_nest = true,
		.drops_upload_lines = true,
		.pragmas_hold_c = true,
		.coils_ignore_order = true,
		.negation_hides_edge = true,
		.initial_step_starts_active = true,
		.runs_condition_blocks_late = true,
		.writes_action_variables_on_occasion = true,
		.restarts_action_timers = true,
	},
	[DIALECT_CODESYS] = {
		.wraps = true,
		.promotion = PROMOTION_TO_32_BITS,
		.rounds_halves_away = true,
		.mux = MUX_TAKES_LAST,
		.has_check_functions = true,
		.has_32_bit_times = true,
		.has_unsigned_ltime = true,
		.time_of_day_passes_midnight = true,
		.constant_in_out_length = 255,
		.indexes_strings_as_bytes = true,
		.enumerations_start_at_zero = true,
		.enumerations_are_integers = true,
		.subranges = SUBRANGE_UNCHECKED,
		.converts_signs = true,
		.packs_structures = true,
		.addresses_overlap = true,
		.keeps_persistent = true,
		.has_integer_addresses = true,
		.points_into_structures = true,
		.arrays_are_pointers = true,
		.has_dynamic_memory = true,
		.calls_fb_exit = true,
		.structures_have_this = true,
		.fills_instance_paths = true,
		.copies_instances = true,
		.writes_internals = true,
		.for_recomputes_end = true,
		.mixes_named_arguments = true,
		.has_recursion = true,
		.has_try = true,
		.closes_pragmas_early = true,
		.frees_configuration = true,
		.ignores_unused_errors = true,
		.contacts_need_true_before_falling = true,
		.tests_transitions_last = true,
		.tests_all_transitions = true,
		.sorts_actions_by_name = true,
		.gives_actions_a_final_scan = true,
		.keeps_steps_in_their_action = true,
	},
};

enum dialect_id dialect_named(const char *name)
{
	for (enum dialect_id dialect = 0; dialect_names[dialect]; dialect++)
		if (names_equal(dialect_names[dialect], name))
			return dialect;
	return DIALECT_COUNT;
}

void dialect_assign(const struct source *source, enum dialect_id dialect)
{
	((struct source *)source)->dialect = dialect;
}
