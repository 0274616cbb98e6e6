/*
 * Every state of each safety block, with each input FALSE, TRUE or invalid. A second instance of the block gets only
 * valid values, and the first may never enable unless the second does.
 */
#include "unit.h"

#include <stdio.h>
#include <stdlib.h>

#include "state_search.h"

enum {
	MOST_INPUTS = 9
};

/* What the second instance gets while an input is invalid. */
enum stand_in {
	HELD,     /* the last valid value: nothing was operated */
	BUTTON,   /* the same, and the first instance may stay enabled */
	EDGE,     /* a button that acts when pressed: FALSE until it is validly released */
	OFF,      /* FALSE, for the command to switch on */
	ON,       /* TRUE, for the report of a fault, during which no input counts */
	RESTARTED /* nothing: it begins anew, as after a power failure */
};

static const char *const stand_ins[] = { "", "", "", "FALSE AND", "TRUE OR", "" };

struct block {
	const char *type, *settings;
	struct {
		const char *name;
		enum stand_in stand_in;
	} inputs[MOST_INPUTS + 1];
	bool is_large;        /* searched only with PSS4K_THOROUGH set; a smaller row runs the same code */
	const char *restarts; /* a further condition on which the second instance begins anew */
};

#define TIMES "SIMULTANEITY := T#1s, RESET_MIN := T#1s, RESET_MAX := T#1500ms"
#define CONTACTS(type, switch_type, mode, test, ...)                                                                 \
	{                                                                                                            \
		type, "SWITCH_TYPE := " #switch_type ", RESET_MODE := " #mode ", STARTUP_TEST := " #test ", " TIMES, \
		{                                                                                                    \
			{ "IN1" }, { "RESET", BUTTON }, __VA_ARGS__                                                  \
		}                                                                                                    \
	}
#define MUTING(kind, ...)                                                                                \
	"FS_MUTING_" kind, "MAX_TIME := T#1500ms, SIMULTANEITY := T#1s",                                 \
	{                                                                                                \
		{ "OVERRIDE", EDGE }, { "RESET", EDGE }, { "CURTAIN", RESTARTED }, { "MS1", RESTARTED }, \
			{ "MS2", RESTARTED }, __VA_ARGS__                                                \
	}

static const struct block blocks[] = {
	{ "FS_RESET", "RESET_MIN := T#1s, RESET_MAX := T#1500ms", { { "IN" }, { "RESET", BUTTON } } },
	{ "FS_RESET", "RESET_MODE := FS_MANUAL", { { "IN" }, { "RESET", BUTTON } } },
	CONTACTS("FS_ESTOP", 1, FS_MONITORED, TRUE),
	CONTACTS("FS_ESTOP", 2, FS_MANUAL, TRUE, { "IN2" }),
	CONTACTS("FS_ESTOP", 3, FS_MONITORED, FALSE, { "IN2" }),
	CONTACTS("FS_GATE", 3, FS_AUTOMATIC, TRUE, { "IN2" }, { "PULSE_FAULT", ON }),
	CONTACTS("FS_GATE", 4, FS_AUTOMATIC, TRUE, { "IN2" }, { "IN3" }),
	CONTACTS("FS_LIGHT_CURTAIN", 5, FS_MANUAL, FALSE, { "IN2" }, { "IN3" }),
	{ "FS_MAT", "STARTUP_TEST := TRUE, " TIMES, { { "IN1" }, { "IN2" }, { "RESET", BUTTON } } },
	{ "FS_TWO_HAND", "SIMULTANEITY := T#1s", { { "LEFT" }, { "RIGHT" } } },
	{ "FS_TWO_HAND",
	  "SIMULTANEITY := T#1s, WITH_NC := TRUE",
	  { { "LEFT" }, { "RIGHT" }, { "LEFT_NC" }, { "RIGHT_NC" } } },
	{ "FS_MODE_SELECTOR",
	  "SWITCH_TIME := T#1s",
	  { { "IN1" }, { "IN2" }, { "IN3" }, { "IN4" }, { "IN5" }, { "IN6" }, { "IN7" }, { "IN8" } },
	  true },
	{ "FS_MODE_SELECTOR", "SWITCH_TIME := T#1s", { { "IN1" }, { "IN2" }, { "IN8" } } },
	{ "FS_OUTPUT", "OPEN_TIME := T#1s", { { "IN", OFF }, { "FEEDBACK" } } },
	/* Where the first awaits a reset for a fault of its own, the second would go on timing a valve that is off. */
	{ "FS_VALVE",
	  "ON_TIME := T#1s, OFF_TIME := T#1s",
	  { { "IN", OFF }, { "FEEDBACK" }, { "RESET", BUTTON } },
	  .restarts = "first.DIAG.2 AND (differed OR first.DIAG <> second.DIAG)" },
	/* Likewise, the second would take a reset that the first ignores, and then find faults of its own. */
	{ "FS_CAMS",
	  "DRIVEN := FALSE",
	  { { "OVERRUN", RESTARTED }, { "RUN_UP", RESTARTED }, { "DRIVEN", RESTARTED }, { "RESET", BUTTON } },
	  .restarts = "NOT (VALID(x3) OR first.ENABLE)" },
	{ MUTING("CROSS") },
	{ MUTING("SEQUENTIAL", { "MS3", RESTARTED }, { "MS4", RESTARTED }), true },
	{ MUTING("PARALLEL", { "MS3", RESTARTED }, { "MS4", RESTARTED }), true },
};

static const char *const transient[] = { "Main.x*",    "*.IN",      "*.IN?",      "*.MS?",           "*.CURTAIN",
					 "*.OVERRIDE", "*.RESET",   "*.LEFT*",    "*.RIGHT*",        "*.FEEDBACK",
					 "*.OVERRUN",  "*.RUN_UP",  "*.DRIVEN",   "*.PULSE_FAULT",   "*INVALID*",
					 "*.ALL",      "*.NONE",    "*.UNTESTED", "*.restart.READY", "*.DIAG",
					 "*.MODE?",    "*.invalid", "*.pulses",   "*.awaiting",      "*.tripped",
					 "*.untested", "*.broken",  "*.blocked",  "*.holding",       "*.sensor?.start",
					 NULL };

struct validity_search {
	struct state_search search;
	const struct block *block;
	unsigned input_count;
	struct variable inputs[MOST_INPUTS], enable;
	bool has_enabled;
};

static void write_call(const struct validity_search *search, const char *instance, const char *source,
		       struct text *text)
{
	text_printf(text, "%s(", instance);
	for (unsigned index = 0; index < search->input_count; index++)
		text_printf(text, "%s%s := %s%u", index ? ", " : "", search->block->inputs[index].name, source, index);
	text_append(text, ");\n");
}

static void write_program(const struct validity_search *search, struct text *text)
{
	const struct block *block = search->block;
	text_printf(text, "PROGRAM Main VAR first, second, fresh : %s := (%s);\n", block->type, block->settings);
	for (unsigned index = 0; index < search->input_count; index++)
		text_printf(text, "x%u AT %%I* : SAFEBOOL; held%u : SAFEBOOL; lost%u : BOOL;\n", index, index, index);
	text_append(text, "trusted : BOOL := TRUE; differed : BOOL; END_VAR\n");
	for (unsigned index = 0; index < search->input_count; index++)
		if (block->inputs[index].stand_in == ON)
			text_printf(text, "trusted := VALID(x%u) AND NOT x%u;\n", index, index);
	for (unsigned index = 0; index < search->input_count; index++)
		text_printf(text, "held%u := SEL(trusted AND VALID(x%u), %s held%u, x%u);\n", index, index,
			    stand_ins[block->inputs[index].stand_in], index, index);
	for (unsigned index = 0; index < search->input_count; index++)
		if (block->inputs[index].stand_in == EDGE)
			text_printf(
				text,
				"lost%1$u := NOT VALID(x%1$u) OR lost%1$u AND x%1$u; held%1$u := x%1$u AND NOT lost%1$u;\n",
				index);
	write_call(search, "first", "x", text);
	write_call(search, "second", "held", text);
	for (unsigned index = 0; index < search->input_count; index++) {
		if (block->inputs[index].stand_in == RESTARTED)
			text_printf(text, "IF NOT VALID(x%u) THEN second := fresh; END_IF;\n", index);
		if (block->inputs[index].stand_in != BUTTON && block->inputs[index].stand_in != EDGE)
			text_printf(text, "ASSERT(VALID(x%u) OR NOT first.ENABLE, 'enabled on an invalid signal');\n",
				    index);
	}
	if (block->restarts)
		text_printf(text, "IF %s THEN second := fresh; END_IF; differed := first.DIAG <> second.DIAG;\n",
			    block->restarts);
	text_append(text, "ASSERT(second.ENABLE OR NOT first.ENABLE, 'valid inputs would not have enabled');\n"
			  "ASSERT(first.ENABLE OR (first.DIAG AND 16#0FFF) <> 0, 'off without a bit');\n"
			  "END_PROGRAM\n");
}

static void find_variables(struct validity_search *validity)
{
	for (unsigned index = 0; index < validity->input_count; index++) {
		char path[32];
		snprintf(path, sizeof(path), "Main.x%u", index);
		validity->inputs[index] = state_search_find(&validity->search, path);
	}
	validity->enable = state_search_find(&validity->search, "Main.first.ENABLE");
}

/* The combination has a ternary digit for each input; 2 is invalid. */
static void set_inputs(struct state_search *search, uint32_t state, unsigned combination)
{
	struct validity_search *validity = (struct validity_search *)search;
	if (!state && !combination)
		find_variables(validity);
	for (unsigned index = 0, digits = combination; index < validity->input_count; index++, digits /= 3) {
		search->memory[validity->inputs[index].offset] = digits % 3 == 1;
		search->memory[validity->inputs[index].valid_offset] = digits % 3 != 2;
	}
}

static void note_enable(struct state_search *search)
{
	struct validity_search *validity = (struct validity_search *)search;
	validity->has_enabled |= search->memory[validity->enable.offset];
}

TEST(an_invalid_input_gives_no_enable_that_valid_ones_would_not)
{
	for (const struct block *block = blocks; block < blocks + COUNT_OF(blocks); block++) {
		if (block->is_large && !getenv("PSS4K_THOROUGH"))
			continue;
		struct validity_search validity = { { NULL, transient, 1, set_inputs, note_enable }, block };
		for (; block->inputs[validity.input_count].name; validity.input_count++)
			validity.search.combinations *= 3;
		struct text program = { 0 };
		write_program(&validity, &program);
		validity.search.program = text_string(&program);
		print_message("%s: ", block->type);
		state_search_run(&validity.search);
		assert_true(validity.has_enabled);
		text_release(&program);
	}
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(an_invalid_input_gives_no_enable_that_valid_ones_would_not),
	};
	return cmocka_run_group_tests(tests, NULL, NULL);
}
