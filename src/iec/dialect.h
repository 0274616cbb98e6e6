/*
 * The choices in which IEC 61131-3 tools differ. Each source has its dialect, so a project may mix them: code
 * behaves as the file that it is written in, and a type as the file that declares it.
 */
#pragma once

#include "base/derivation.h"

enum dialect_id {
	DIALECT_IEC,
	DIALECT_OPENPLC,
	DIALECT_CODESYS,
	/* Has no name. It is `iec` with the forms that OpenPLC's editors generate, for files that `iec` refuses. */
	DIALECT_UPLOAD,
	DIALECT_COUNT
};

/* What differs between the tools that share a dialect; `dialect_options` of a source. */
enum dialect_option {
	DIALECT_BYTE_ADDRESSES = 1 << 0, /* %IW2 starts at byte 2, as in TwinCAT, and not at word 2 */
};

/* The type in which integers of 8 and 16 bits are computed. */
enum promotion {
	PROMOTION_NONE,
	PROMOTION_TO_32_BITS, /* of the same sign */
	PROMOTION_AS_IN_C,    /* DINT, and by operators only: a function takes and gives the narrow type */
};

/* What becomes of a value outside the subrange that it is stored in. */
enum subrange_rule {
	SUBRANGE_FAULTS,
	SUBRANGE_LIMITS,
	SUBRANGE_UNCHECKED,
};

/* What MUX does with an index that has no input. */
enum mux_rule {
	MUX_FAULTS,
	MUX_FAILS, /* gives zero, and ENO FALSE */
	MUX_TAKES_LAST,
};

/* A zeroed row is the standard. */
struct dialect { /* NOLINT(clang-analyzer-optin.performance.Padding): few rows, and fields grouped by subject */
	/* Arithmetic. */
	bool wraps; /* an integer overflow is no fault */
	enum promotion promotion;
	bool rounds_halves_away;    /* from zero, when a real becomes an integer */
	bool limits_reals_at_zero;  /* a negative real becomes the unsigned integer 0 */
	bool divides_reals_by_zero; /* which gives an infinity or NaN */
	bool functions_fail_by_eno; /* DIV by zero and bad BCD digits give zero, and ENO FALSE */
	enum mux_rule mux;
	bool has_check_functions; /* the user's CheckBounds and its kin correct a value before it faults */

	/* Types. */
	bool has_32_bit_times;       /* TIME and TOD hold unsigned milliseconds, and DATE and DT seconds */
	bool has_unsigned_ltime;     /* as far as literals go */
	bool counts_time_in_seconds; /* in conversions between numbers and TIME or TOD */
	bool time_of_day_passes_midnight;
	uint32_t string_length;          /* of a plain STRING; 0 for the standard's */
	uint32_t constant_in_out_length; /* of a plain STRING there, which takes any length; 0 for the usual */
	bool indexes_strings_as_bytes;   /* from 0 */
	bool formats_as_c;               /* reals as %.10g, bit strings as 16#ff, and durations in all their units */
	bool enumerations_start_at_zero; /* if a value is 0 */
	bool enumerations_are_integers;  /* unless they are 'strict' */
	enum subrange_rule subranges;
	bool converts_signs;    /* a constant may have the bits of the other sign, such as -1 for a UINT */
	bool packs_structures;  /* by 'pack_mode', and the BITs in them */
	bool addresses_overlap; /* %IW0 holds %IX0.0 */
	bool keeps_persistent;  /* over a cold reset */

	/* Pointers and instances. */
	bool has_integer_addresses;  /* an address that became an integer can become a pointer again */
	bool points_into_structures; /* ADR of a member may reach the rest of its structure */
	bool arrays_are_pointers;    /* an array may stand for the address of its first element */
	bool has_dynamic_memory;     /* __NEW and __DELETE */
	bool calls_fb_exit;          /* on a deleted instance, and on a local one at the end of its call */
	bool structures_have_this;   /* in the initial values of their fields */
	bool fills_instance_paths;   /* {attribute 'instance-path'} */
	bool copies_instances;       /* also those whose class is known only at run time */
	bool locates_constants;      /* one with a fixed address is a variable that the program cannot write */
	bool writes_internals;       /* code outside a block may write its outputs and internal variables */

	/* Statements and calls. */
	bool for_recomputes_end;           /* and its step, before each pass */
	bool for_keeps_last_value;         /* afterwards, the variable is as in the last pass */
	bool disabled_function_gives_zero; /* with EN FALSE, the target is assigned */
	bool disabled_block_is_connected;  /* with EN FALSE, inputs and outputs are still copied */
	bool copies_in_outs;               /* a block keeps them, and each call copies them in and out */
	bool mixes_named_arguments;        /* one without a name may follow, and goes by its position */
	bool has_open_pins;                /* MOVE needs no input, and a task's program no variable for an in-out */
	bool has_recursion;                /* of functions and blocks, and with locals of any kind */
	bool has_try;                      /* __TRY */

	/* Text. */
	bool comments_do_not_nest;
	bool drops_upload_lines; /* (*DBG: and (*FILE: at the start of a line, up to its end */
	bool pragmas_hold_c;
	bool closes_pragmas_early;  /* at the first brace, if they do not pair up */
	bool frees_configuration;   /* the word may be a name */
	bool ignores_unused_errors; /* those in declarations that nothing reaches are warnings */

	/* Diagrams. */
	bool coils_ignore_order;                /* a coil's turn follows from its position, whatever number it has */
	bool contacts_need_true_before_falling; /* FALSE in the first cycle is no falling edge */
	bool negation_hides_edge;               /* on an element that has both */

	/* Charts. In the standard, each cycle tests the transitions and then runs the actions, but the first only runs.
	 */
	bool initial_step_starts_active; /* it is never entered, so the first cycle may leave it before any action */
	bool tests_transitions_last;     /* a step changes in the cycle after its transition was TRUE */
	bool tests_all_transitions;      /* a condition with calls in it runs while its step is not active, too */
	bool runs_condition_blocks_late; /* with the actions, so a transition sees their results in the next cycle */
	bool sorts_actions_by_name;
	bool gives_actions_a_final_scan;
	bool writes_action_variables_on_occasion; /* only as its steps require, and not in every cycle */
	bool restarts_action_timers; /* SD and SL at each activation; DS also sets in the cycle that ends its step */
	bool keeps_steps_in_their_action; /* the steps of a chart that is an action are not its block's */
};

extern const struct dialect dialects[DIALECT_COUNT];
/* The first NULL ends those that a user can choose. */
extern const char *const dialect_names[DIALECT_COUNT + 1];

/* The standard's for a span that is nowhere. */
static inline const struct dialect *dialect_at(struct span span)
{
	return &dialects[span.source ? source_file(span.source)->dialect : DIALECT_IEC];
}

/* DIALECT_COUNT if there is none of that name. */
enum dialect_id dialect_named(const char *name);
/* Before the source is compiled. */
void dialect_assign(const struct source *source, enum dialect_id dialect);
