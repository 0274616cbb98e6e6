/* Every state of a muting block, with valid inputs. The muting time is four cycles, and the simultaneity two. */
#include "unit.h"

#include "engine/evaluate.h"
#include "state_search.h"

static const char program[] =
	"PROGRAM Main\n"
	"VAR levels : BYTE; muted : TIME;\n"
	"  m : FS_MUTING_%s := (MAX_TIME := T#2s, SIMULTANEITY := T#1s); END_VAR\n"
	"m(CURTAIN := levels.0, OVERRIDE := levels.1, RESET := levels.2, MS1 := levels.3, MS2 := levels.4%s);\n"
	"muted := SEL(m.ACTIVE, T#0s, muted + T#500ms);\n"
	"ASSERT(NOT m.ENABLE OR levels.0 OR m.ACTIVE, 'enabled with the curtain broken');\n"
	"ASSERT(muted <= T#2s, 'muted beyond the limit');\n"
	"ASSERT(m.ENABLE OR NOT m.ACTIVE, 'muted without enabling');\n"
	"ASSERT(m.ENABLE OR m.DIAG <> 0, 'switched off without a reason');\n"
	"END_PROGRAM\n";

/* The bounce time is shorter than the cycle: a longer one only hides some sequences of inputs. */
static const char *const transient[] = { "*.levels", "*.MS?",     "*.CURTAIN",       "*.OVERRIDE", "*.RESET",
					 "*.IN",     "*.holding", "*.sensor?.start", NULL };

struct muting_search {
	struct state_search search;
	uint32_t levels, muted;
	int64_t longest_ns;
};

static void set_levels(struct state_search *search, uint32_t state, unsigned levels)
{
	struct muting_search *muting = (struct muting_search *)search;
	if (!state) {
		muting->levels = state_search_find(search, "Main.levels").offset;
		muting->muted = state_search_find(search, "Main.muted").offset;
	}
	search->memory[muting->levels] = (uint8_t)levels;
}

static void note_muted_time(struct state_search *search)
{
	struct muting_search *muting = (struct muting_search *)search;
	int64_t muted_ns = ir_value_load(IR_TIME, search->memory + muting->muted).signed_value;
	muting->longest_ns = muted_ns > muting->longest_ns ? muted_ns : muting->longest_ns;
}

static void search_block(const char *kind, bool has_four_sensors)
{
	struct arena arena = { 0 };
	const char *text =
		arena_format(&arena, program, kind, has_four_sensors ? ", MS3 := levels.5, MS4 := levels.6" : "");
	struct muting_search muting = { { text, transient, has_four_sensors ? 128 : 32, set_levels, note_muted_time } };
	state_search_run(&muting.search);
	assert_int_equal(muting.longest_ns, SEARCH_LIMIT_NS);
	arena_release(&arena);
}

TEST(no_inputs_enable_sequential_muting_wrongly_or_for_too_long)
{
	search_block("SEQUENTIAL", true);
}

TEST(no_inputs_enable_parallel_muting_wrongly_or_for_too_long)
{
	search_block("PARALLEL", true);
}

TEST(no_inputs_enable_cross_muting_wrongly_or_for_too_long)
{
	search_block("CROSS", false);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(no_inputs_enable_sequential_muting_wrongly_or_for_too_long),
		cmocka_unit_test(no_inputs_enable_parallel_muting_wrongly_or_for_too_long),
		cmocka_unit_test(no_inputs_enable_cross_muting_wrongly_or_for_too_long),
	};
	return cmocka_run_group_tests(tests, NULL, NULL);
}
