/*
 * Variables in the process image. Each fixed address is one variable of its own, so %IW0 and
 * %IX0.0 do not overlap; whatever is declared AT it is another name for that variable.
 */
#include <ctype.h>
#include <string.h>

#include "iec/check/checker.h"

/* "%q01.2" is "%QX1.2". NULL if it is no fixed address. */
static const char *canonical_address(struct checker *checker, const char *address)
{
	char *canonical = arena_allocate(checker->arena, strlen(address) + 2, 1), *end = canonical;
	*end++ = *address++;
	if (!strchr("IQM", *end++ = (char)toupper((unsigned char)*address++)))
		return NULL;
	*end++ = (char)(size_letter_kind(*address) == IR_KIND_COUNT ? 'X' : toupper((unsigned char)*address++));
	for (;;) {
		size_t digits = strspn(address, "0123456789");
		for (; digits > 1 && *address == '0'; digits--)
			address++;
		if (!digits || digits > 9)
			return NULL;
		end = mempcpy(end, address, digits);
		address += digits;
		if (*address != '.')
			return *address ? NULL : canonical;
		*end++ = *address++;
	}
}

static void put_in_process_image(struct checker *checker, struct variable *variable, char area)
{
	variable->field_flags |= area == 'I' ? IR_FIELD_INPUT : area == 'Q' ? IR_FIELD_OUTPUT : 0;
	if (area == 'I')
		variable->valid = variable_beside(checker, variable, "valid", elementary(checker, IR_BOOL));
}

static struct variable *variable_at(struct checker *checker, struct iec_name address, struct type *type)
{
	struct variable *variable = name_map_get(&checker->located, address.name);
	if (variable)
		return variable;
	variable = variable_create(checker, address, STORAGE_STATIC, type);
	variable->field_flags = 0;
	name_map_put(&checker->located, checker->arena, address.name, variable);
	LIST_PUSH(checker->arena, checker->unit->statics, variable);
	put_in_process_image(checker, variable, address.name[1]);
	return variable;
}

static bool suits_address(struct checker *checker, struct iec_name address, struct type *type,
			  const struct type *natural)
{
	const struct type *scalar = without_arrays(type);
	if (layout_of(checker, type)->holds_block || type_is_reference(scalar)) {
		check_error(checker, address.span, "%s cannot have a fixed address", type_name(checker, type));
		return false;
	}
	if (scalar->form == FORM_SCALAR && (scalar->kind == IR_BOOL) != (natural->kind == IR_BOOL)) {
		check_error(checker, address.span, "%s holds a %s, not %s", address.name, ir_kinds[natural->kind].name,
			    type_name(checker, type));
		return false;
	}
	if (type->form == FORM_SCALAR && type->layout.size != ir_kinds[natural->kind].size)
		check_warning(checker, address.span, "%s has %u bits, but %s has %u", address.name,
			      8 * ir_kinds[natural->kind].size, type_name(checker, type), 8 * type->layout.size);
	return true;
}

struct variable *locate_address(struct checker *checker, struct iec_name address, struct type *type,
				struct type **seen_as)
{
	const char *canonical = canonical_address(checker, address.name);
	if (!canonical) {
		check_error(checker, address.span, "'%s' is not a fixed address such as %%IX0.1, %%QW2 or %%MD3",
			    address.name);
		return NULL;
	}
	address.name = canonical;
	struct type *natural = elementary(checker, size_letter_kind(canonical[2]));
	if (type && (type->form == FORM_ERROR || !suits_address(checker, address, type, natural)))
		return NULL;
	struct variable *variable = variable_at(checker, address, natural);
	allow_overlap(checker, variable, address.span);
	/* Every module holds it. */
	if (type && without_arrays(type)->record)
		note_named(checker, checker->library, without_arrays(type)->record->scope);
	uint32_t size = layout_of(checker, variable->type)->size;
	if (type && (type->layout.size > size || (type->layout.size == size && variable->type == natural)))
		variable->type = variable->stored_type = type;
	*seen_as = type ? type : natural;
	return variable;
}

void resolve_location(struct checker *checker, struct variable *variable)
{
	struct iec_name address = variable->declaration->address;
	size_t length = strlen(address.name);
	char area = (char)toupper((unsigned char)address.name[1]);
	bool is_open = address.name[length - 1] == '*' && length <= 4 && strchr("IQM", area);
	bool is_constant = variable->is_constant && (is_open || !dialects[variable->scope->dialect].locates_constants);
	if (is_constant || variable->section == TOKEN_VAR_IN_OUT ||
	    (variable->storage == STORAGE_LOCAL && (is_open || variable->section != TOKEN_VAR))) {
		check_error(checker, address.span, "'%s' cannot have this address, because it is %s",
			    variable->name.name, is_constant ? "a constant" : "not kept from one call to the next");
	} else if (!is_open && variable->section == TOKEN_STRUCT) {
		check_error(checker, address.span,
			    "a field of a structure cannot have a fixed address; write %%I* or %%Q*");
	} else if (is_open && layout_of(checker, variable->type)->holds_block) {
		check_error(checker, address.span,
			    "a function block cannot be in the process image; locate its variables");
	} else if (is_open) {
		put_in_process_image(checker, variable, area);
	} else if ((variable->alias = locate_address(checker, address, variable->type, &variable->type))) {
		variable->alias->field_flags |=
			variable->field_flags & (IR_FIELD_RETAIN | IR_FIELD_PERSISTENT | IR_FIELD_VOLATILE);
		variable->field_flags |= IR_FIELD_ALIAS;
	}
}
