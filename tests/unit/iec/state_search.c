#include "unit.h"

#include <fnmatch.h>
#include <sys/param.h>

#include "engine/engine.h"
#include "engine/evaluate.h"
#include "iec/iec.h"
#include "state_search.h"

#define NOW_NS DAYS(1)

enum {
	TABLE_SIZE = 1 << 20
};

/* How a state was first reached. */
struct origin {
	uint32_t state;
	unsigned combination;
};

struct states {
	struct arena arena;
	const struct state_search *search;
	const struct ir_module *module;
	uint32_t size;
	LIST_OF(uint32_t) instants, transient_bytes;
	LIST_OF(uint8_t *) list;
	LIST_OF(struct origin) origins;
	uint32_t *table; /* of indices plus one */
};

static enum variable_step note_variable(void *context, const char *path, const struct variable *variable)
{
	struct states *states = context;
	for (const char *const *pattern = states->search->transient; *pattern; pattern++)
		for (uint32_t byte = 0;
		     fnmatch(*pattern, path, 0) == 0 && byte < states->module->types.items[variable->type].size; byte++)
			LIST_PUSH(&states->arena, states->transient_bytes, variable->offset + byte);
	if (variable->flags & IR_FIELD_INSTANT)
		LIST_PUSH(&states->arena, states->instants, variable->offset);
	return VARIABLE_ENTER;
}

static void remember(struct states *states, uint8_t *memory, struct origin origin)
{
	LIST_EACH(offset, states->transient_bytes)
		memory[*offset] = 0;
	/* Moving the past back stands for moving the clock on. Beyond the longest time, all ages are alike. */
	LIST_EACH(offset, states->instants) {
		union ir_value instant = ir_value_load(IR_TIME, memory + *offset);
		if (instant.signed_value)
			instant.signed_value = MAX(instant.signed_value, NOW_NS - SEARCH_LIMIT_NS) - SEARCH_CYCLE_NS;
		ir_value_store(IR_TIME, memory + *offset, instant);
	}
	uint64_t hash = 0;
	for (uint32_t at = 0; at < states->size; at += sizeof(hash))
		hash = (hash ^ hash >> 29 ^ ir_value_load(IR_ULINT, memory + at).unsigned_value) *
		       UINT64_C(0x9E3779B97F4A7C15);
	uint32_t slot = (uint32_t)(hash >> 40) % TABLE_SIZE;
	for (; states->table[slot]; slot = (slot + 1) % TABLE_SIZE)
		if (!memcmp(states->list.items[states->table[slot] - 1], memory, states->size))
			return;
	assert_true(states->list.count < TABLE_SIZE / 2);
	LIST_PUSH(&states->arena, states->list, arena_copy(&states->arena, memory, states->size));
	LIST_PUSH(&states->arena, states->origins, origin);
	states->table[slot] = states->list.count;
}

static struct ir_module *compile(struct arena *arena, const char *text)
{
	struct report report = { 0 };
	const struct source *source = source_create(arena, "search.st", text, strlen(text));
	struct iec_unit *unit = iec_compile(&source, 1, &report);
	struct iec_instance instance = { { "Main" }, { "Main" } };
	struct iec_task task = { { "main" }, .is_failsafe = true, .instances = &instance, .instance_count = 1 };
	struct ir_module *module = unit ? iec_build(unit, &task, 1, NULL, &report) : NULL;
	assert_string_equal(text_string(&report.text), "");
	iec_destroy(unit);
	return module;
}

struct variable state_search_find(const struct state_search *search, const char *path)
{
	struct variable variable;
	assert_true(variable_find(search->variables, path, &variable, NULL, NULL));
	return variable;
}

static void fail_with_path(const struct states *states, const char *message, struct origin last)
{
	print_message("the combinations, from the last back:");
	for (; last.state; last = states->origins.items[last.state])
		print_message(" %u", last.combination);
	print_message(" %u\n", last.combination);
	fail_msg("%s", message);
}

static void explore(struct state_search *search, struct states *states, struct executor *executor)
{
	const int64_t system[IR_SYSTEM_COUNT] = { [IR_SYSTEM_NOW] = NOW_NS };
	struct engine_fault fault;
	assert_true(executor_initialise(executor, &fault));
	remember(states, search->memory, (struct origin){ 0 });
	for (uint32_t state = 0; state < states->list.count; state++) {
		for (unsigned combination = 0; combination < search->combinations; combination++) {
			memcpy(search->memory, states->list.items[state], states->size);
			search->set_inputs(search, state, combination);
			if (!executor_run(executor, 0, system, &fault))
				fail_with_path(states, fault.message, (struct origin){ state, combination });
			search->inspect(search);
			remember(states, search->memory, (struct origin){ state, combination });
		}
	}
	print_message("%u states\n", states->list.count);
}

void state_search_run(struct state_search *search)
{
	struct states states = { .search = search };
	struct ir_module *module = compile(&states.arena, search->program);
	struct engine *engine = engine_create(module, &(struct engine_options){ ENGINE_INTERPRETER }, NULL);
	assert_non_null(engine);
	states.module = module;
	states.size = (ir_memory_size(module) + 7) & ~7U;
	states.table = ARENA_ARRAY(&states.arena, uint32_t, TABLE_SIZE);
	variable_walk(module, note_variable, &states);
	search->memory = arena_allocate(&states.arena, states.size, 1);
	search->variables = variable_index_create(module);
	struct executor *executor = executor_create(engine, search->memory);
	explore(search, &states, executor);
	executor_destroy(executor);
	variable_index_destroy(search->variables);
	engine_destroy(engine);
	ir_module_destroy(module);
	arena_release(&states.arena);
}
