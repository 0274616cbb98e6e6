/* What the parts of lowering share. Tables by id hold an index plus one, so that zero means "not yet". */
#pragma once

#include "base/derivation.h"
#include "iec/check/node.h"

/* A function that has its index, and is still to be lowered. Exactly one of the three is set. */
struct job {
	uint32_t function;
	const struct pou *pou;
	const struct record *record; /* gives the fields of an instance their initial values */
	const struct type *named;    /* applies the initial value of a declared type */
};

struct variable_slot {
	uint32_t root, field;
	uint32_t operand, function; /* `operand` holds in that function only */
	bool is_ambiguous;
};

struct record_slot {
	uint32_t type, initialiser;
	enum {
		DEFAULT_UNKNOWN,
		DEFAULT_ZERO,
		DEFAULT_OTHER
	} fields_default;
};

typedef LIST_OF(uint32_t) index_list;

enum {
	OPERAND_CACHE_SIZE = 4096
};

struct builder {
	const struct iec_unit *unit;
	struct ir_module *module;
	struct report *report;
	struct arena arena;
	bool has_failed;
	bool wraps_by_dialect; /* the engine may fault on overflows, which the code of some sources must not */
	unsigned depth;
	uint64_t steps;

	uint32_t *types, *type_initialisers, *functions;
	struct record_slot *records;
	struct variable_slot *variables;
	struct name_map shared_types, files, root_names, places;
	variable_list roots;
	LIST_OF(struct job) jobs;

	/* The function being lowered. Its lists are scratch, and are copied when it is finished. */
	struct ir_function function;
	uint32_t index, self, line;
	uint32_t call_depth; /* the operand that holds it, in a function that recurs; else IR_NONE */
	struct span span;
	const struct source_place *element; /* of a diagram, at `line`; or NULL */
	const char *action;                 /* the place of all of the function, or NULL */
	uint64_t frame_size;
	index_list labels; /* the instruction of each */
	index_list temporaries_in_use, temporaries_free;
	uint32_t operand_cache[OPERAND_CACHE_SIZE];
};

/* `AT %IX0.1 : BOOL` declares no name of its own. */
static inline bool is_nameless(const struct variable *variable)
{
	return variable->alias && variable->name.name[0] == '%';
}

/* builder.c */

PRINTF_LIKE(3) void lower_error(struct builder *builder, struct span span, const char *format, ...);
/* Guards recursion and memory. False once lowering has failed; otherwise call lower_leave() later. */
bool lower_enter(struct builder *builder);
void lower_leave(struct builder *builder);
uint32_t file_index(struct builder *builder, const struct source *source);
/* The variable's field in the root, which is added if need be. */
uint32_t root_index(struct builder *builder, struct variable *variable);
/* The index that the job's function will have; `slot` remembers it. */
uint32_t schedule_job(struct builder *builder, uint32_t *slot, struct job job);

/* type.c */

uint32_t lower_type(struct builder *builder, const struct type *type);
uint32_t lower_reference_type(struct builder *builder);
/* An array with an element for each depth of recursion. */
uint32_t lower_per_call_type(struct builder *builder, const struct variable *local);
uint32_t lower_array_type(struct builder *builder, uint32_t element, int64_t low, uint32_t length, bool continues);
/* A structure whose one field is the bytes of a field at a relative address. */
uint32_t lower_window_type(struct builder *builder, const struct variable *field);
/* Adds the root structure, once it has all its fields. */
void lower_root(struct builder *builder);

/* emit.c */

uint32_t reserve_function(struct builder *builder);
void begin_function(struct builder *builder, uint32_t index, const char *name, struct span span);
void end_function(struct builder *builder);
void set_line(struct builder *builder, struct span span);

uint32_t add_operand(struct builder *builder, enum ir_operand_kind kind, uint32_t type);
/* Equal paths and constants share an operand. */
uint32_t path_operand(struct builder *builder, enum ir_operand_kind kind, uint32_t type, uint32_t base, uint32_t index);
uint32_t constant_operand(struct builder *builder, uint32_t type, union ir_value value);
uint32_t field_operand(struct builder *builder, uint32_t owner, const struct variable *field);
uint32_t variable_operand(struct builder *builder, struct variable *variable);
uint32_t view_operand(struct builder *builder, uint32_t base, uint32_t type);
/* An aggregate one is used again after release_temporaries(). */
uint32_t add_temporary(struct builder *builder, uint32_t type);
void release_temporaries(struct builder *builder, uint32_t kept);

/* The instruction stays where it is until the next one is emitted. */
struct ir_instruction *add_instruction(struct builder *builder, enum ir_opcode opcode, uint32_t result, uint32_t a,
				       uint32_t b);
void emit_move(struct builder *builder, uint32_t to, uint32_t from);
void emit_call(struct builder *builder, uint32_t function, uint32_t result, const uint32_t *arguments, uint32_t count);
uint32_t make_label(struct builder *builder);
void place_label(struct builder *builder, uint32_t label);
/* `condition` is IR_NONE for IR_JUMP. */
void emit_goto(struct builder *builder, enum ir_opcode opcode, uint32_t condition, uint32_t label);

/* place.c */

/* Lets a fault in it name the element or the action that it belongs to. */
void name_last_instruction(struct builder *builder);

/* code.c */

uint32_t lower_operand(struct builder *builder, const struct node *node);
/* With `effects_follow`, the value is kept from what is computed after it. */
uint32_t lower_before(struct builder *builder, const struct node *node, bool effects_follow);
/* Likewise, a place keeps its indices and references; it is not copied. */
uint32_t lower_place(struct builder *builder, const struct node *node, bool effects_follow);
/* `target` may be IR_NONE. */
void lower_into(struct builder *builder, uint32_t target, const struct node *node);
void lower_statement(struct builder *builder, const struct node *node);

/* function.c */

uint32_t function_index(struct builder *builder, const struct pou *pou);
void lower_pou(struct builder *builder, const struct job *job);
void lower_call(struct builder *builder, uint32_t target, const struct node *call);

/* initialise.c. The places that these take hold nothing but zeros. */

void initialise_variable(struct builder *builder, uint32_t owner, struct variable *variable);
void lower_initialise(struct builder *builder, const struct node *node);
void lower_initialiser(struct builder *builder, const struct job *job);

/* instance_path.c */
void fill_instance_paths(struct builder *builder, struct variable *variable);

/* wrapping.c: false, with nothing emitted, if the operation needs nothing special to wrap around. */
bool lower_wrapping(struct builder *builder, enum ir_opcode opcode, uint32_t target, uint32_t a, uint32_t b);
