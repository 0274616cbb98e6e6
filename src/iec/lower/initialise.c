/* Initial values as code. Memory starts as zeros, so only what differs from that is written. */
#include "iec/lower/builder.h"

static void initialise_place(struct builder *builder, uint32_t place, const struct type *type,
			     const struct initial *initial);

static bool has_default(struct builder *builder, const struct type *type);

static bool fields_have_default(struct builder *builder, const struct record *record)
{
	struct record_slot *slot = &builder->records[record->id];
	if (slot->fields_default == DEFAULT_UNKNOWN) {
		slot->fields_default = DEFAULT_ZERO;
		LIST_EACH(field, record->fields)
			if ((*field)->initial || (!record->is_union && has_default(builder, (*field)->stored_type)))
				slot->fields_default = DEFAULT_OTHER;
	}
	return slot->fields_default == DEFAULT_OTHER;
}

static bool has_default(struct builder *builder, const struct type *type)
{
	if (type->with_initial)
		return true;
	if (type->form == FORM_RECORD)
		return type->record->is_polymorphic || fields_have_default(builder, type->record);
	if (type->form == FORM_ARRAY)
		return has_default(builder, type->element);
	return type->form == FORM_SCALAR && first_value(type).unsigned_value;
}

static bool is_zero(const struct node *value)
{
	return value->kind == NODE_CONSTANT &&
	       (value->type->form == FORM_STRING ? !value->type->length : !value->value.unsigned_value);
}

static uint32_t dint(struct builder *builder, uint32_t value)
{
	return constant_operand(builder, IR_DINT, (union ir_value){ .signed_value = value });
}

static uint32_t inherited_field(struct builder *builder, uint32_t place, const struct record *record,
				const struct variable *field)
{
	for (; record != field->owner; record = record->base)
		place = field_operand(builder, place, record->base_field);
	return field_operand(builder, place, field);
}

/* An array of any dimensions as one row that counts from 0. */
struct row {
	uint32_t operand, length;
	const struct type *element;
};

static struct row as_row(struct builder *builder, uint32_t place, const struct type *array)
{
	struct row row = { .length = array->length };
	for (; array->continues; row.length *= array->length)
		array = array->element;
	row.element = array->element;
	row.operand = view_operand(builder, place,
				   lower_array_type(builder, lower_type(builder, row.element), 0, row.length, false));
	return row;
}

static void apply(struct builder *builder, uint32_t place, const struct type *type, const struct initial *initial,
		  bool holds_zeros);

/* With no `initial`, gives the element the default of its type. */
static void set_element(struct builder *builder, const struct row *row, uint32_t index, const struct initial *initial,
			bool holds_zeros)
{
	uint32_t element = path_operand(builder, IR_ELEMENT, lower_type(builder, row->element), row->operand, index);
	if (initial)
		apply(builder, element, row->element, initial, holds_zeros);
	else
		initialise_place(builder, element, row->element, NULL);
}

static void set_run(struct builder *builder, const struct row *row, uint32_t first, uint32_t count,
		    const struct initial *initial, bool holds_zeros)
{
	if (initial && initial->value && holds_zeros && is_zero(initial->value))
		return;
	if (count == 1) {
		set_element(builder, row, dint(builder, first), initial, holds_zeros);
		return;
	}
	uint32_t index = add_temporary(builder, IR_DINT), goes_on = add_temporary(builder, IR_BOOL),
		 top = make_label(builder);
	emit_move(builder, index, dint(builder, first));
	place_label(builder, top);
	set_element(builder, row, index, initial, holds_zeros);
	add_instruction(builder, IR_ADD, index, index, dint(builder, 1));
	add_instruction(builder, IR_LESS, goes_on, index, dint(builder, first + count));
	emit_goto(builder, IR_JUMP_IF, goes_on, top);
}

static void apply_one(struct builder *builder, uint32_t place, const struct type *type, const struct initial *initial,
		      bool holds_zeros)
{
	if (initial->statement) {
		builder->variables[initial->instance->id].function = builder->index + 1;
		builder->variables[initial->instance->id].operand = place;
		lower_statement(builder, initial->statement);
		return;
	}
	if (initial->value) {
		uint32_t kept = builder->temporaries_in_use.count;
		if (!holds_zeros || !is_zero(initial->value))
			lower_into(builder, place, initial->value);
		release_temporaries(builder, kept);
		return;
	}
	struct row row = type->form == FORM_ARRAY ? as_row(builder, place, type) : (struct row){ 0 };
	uint32_t next = 0;
	LIST_EACH(part, initial->parts) {
		if (part->field)
			apply(builder, inherited_field(builder, place, type->record, part->field), part->field->type,
			      part->initial, holds_zeros && !type->record->is_union);
		else if (part->initial)
			set_run(builder, &row, next, part->count, part->initial, holds_zeros);
		next += part->count;
	}
}

static void apply(struct builder *builder, uint32_t place, const struct type *type, const struct initial *initial,
		  bool holds_zeros)
{
	for (; initial; initial = initial->next, holds_zeros = false)
		apply_one(builder, place, type, initial, holds_zeros);
}

static void initialise_fields(struct builder *builder, uint32_t place, const struct record *record)
{
	if (fields_have_default(builder, record))
		emit_call(builder,
			  schedule_job(builder, &builder->records[record->id].initialiser,
				       (struct job){ .record = record }),
			  IR_NONE, &place, 1);
}

/* The instance learns its class and its address first, since its fields' initial values may use THIS. */
static void initialise_record(struct builder *builder, uint32_t place, const struct record *record)
{
	if (record->is_polymorphic) {
		const struct record *first = root_ancestor(record);
		emit_move(builder, inherited_field(builder, place, record, first->class_field),
			  constant_operand(builder, IR_UDINT, (union ir_value){ .unsigned_value = record->id }));
		add_instruction(builder, IR_REFER, inherited_field(builder, place, record, first->this_field), place,
				IR_NONE);
	}
	initialise_fields(builder, place, record);
}

static void initialise_default(struct builder *builder, uint32_t place, const struct type *type)
{
	if (type->with_initial) {
		const struct type *named = type->with_initial->type;
		place = view_operand(builder, place, lower_type(builder, named));
		emit_call(builder,
			  schedule_job(builder, &builder->type_initialisers[named->id], (struct job){ .named = named }),
			  IR_NONE, &place, 1);
	} else if (type->form == FORM_RECORD) {
		initialise_record(builder, place, type->record);
	} else if (type->form == FORM_ARRAY) {
		struct row row = as_row(builder, place, type);
		set_run(builder, &row, 0, row.length, NULL, true);
	} else {
		emit_move(builder, place, constant_operand(builder, type->kind, first_value(type)));
	}
}

static void initialise_place(struct builder *builder, uint32_t place, const struct type *type,
			     const struct initial *initial)
{
	bool needs_default = !(initial && initial->value) && has_default(builder, type);
	if (needs_default)
		initialise_default(builder, place, type);
	if (initial)
		apply(builder, place, type, initial, !needs_default);
}

void initialise_variable(struct builder *builder, uint32_t owner, struct variable *variable)
{
	const struct type *type = variable->stored_type;
	bool is_overlaid = variable->alias || (variable->owner && variable->owner->is_union);
	if (owner == IR_NONE)
		fill_instance_paths(builder, variable);
	if (is_instance_path(variable) || (!variable->initial && (is_overlaid || !has_default(builder, type))))
		return;
	set_line(builder, variable->name.span);
	if (variable->alias)
		apply(builder,
		      view_operand(builder, variable_operand(builder, variable->alias), lower_type(builder, type)),
		      type, variable->initial, false);
	else if (variable->field_flags & IR_FIELD_BASE)
		initialise_fields(builder, field_operand(builder, owner, variable), type->record);
	else
		initialise_place(builder,
				 owner == IR_NONE ? variable_operand(builder, variable)
						  : field_operand(builder, owner, variable),
				 type, variable->initial);
}

void lower_initialise(struct builder *builder, const struct node *node)
{
	const struct node *target = node->a;
	uint32_t place = lower_operand(builder, target);
	set_line(builder, node->span);
	if (node->extra == INITIALISE_OVER) {
		apply(builder, place, target->type, node->initial, false);
		return;
	}
	if (node->extra == INITIALISE_AFRESH || target->variable->is_address_taken)
		add_instruction(builder, IR_CLEAR, place, IR_NONE, IR_NONE);
	initialise_place(builder, place, target->type, node->initial);
}

void lower_initialiser(struct builder *builder, const struct job *job)
{
	const struct type *type = job->record ? job->record->type : job->named;
	const struct symbol *symbol = job->record ? NULL : type->with_initial;
	begin_function(builder, job->function,
		       arena_format(&builder->arena, "%s$initialise", type->name ? type->name : "STRUCT"),
		       symbol ? symbol->name.span : type->span);
	builder->self = add_operand(builder, IR_BORROWED, lower_type(builder, type));
	builder->function.parameter_count = 1;
	if (symbol)
		initialise_place(builder, builder->self, symbol->declaration->type->resolved, symbol->initial);
	for (uint32_t i = 0; job->record && i < job->record->fields.count; i++)
		initialise_variable(builder, builder->self, job->record->fields.items[i]);
	add_instruction(builder, IR_RETURN, IR_NONE, IR_NONE, IR_NONE);
	end_function(builder);
}
