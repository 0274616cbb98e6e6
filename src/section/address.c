/* Matches addresses against the rows that a plugin has listed. */
#include "section/address.h"

#include <ctype.h>
#include <string.h>
#include <strings.h>

enum {
	MOST_ROWS_SHOWN = 6
};

struct rows {
	LIST_OF(uint32_t) list;
};

struct match {
	uint64_t number; /* of the element */
	bool has_bit;
	uint64_t bit;
};

/* A number too large for any row stays too large. */
static bool read_number(const char **text, uint64_t *number)
{
	const char *start = *text;
	for (*number = 0; isdigit((unsigned char)**text); ++*text)
		if (*number <= UINT32_MAX)
			*number = *number * 10 + (uint64_t)(**text - '0');
	return *text > start;
}

/* Whether the address has the row's form, whatever its numbers. */
static bool match_row(const struct pss4k_address *row, const char *address, struct match *match)
{
	*match = (struct match){ .number = row->first };
	const char *pattern = row->name;
	while (*pattern) {
		if (!strcmp(pattern, "[#]") && *address != '[' && *address != '.')
			break;
		if (*pattern == '#') {
			pattern += strspn(pattern, "#");
			if (!read_number(&address, &match->number))
				return false;
		} else if (*pattern == '[' && !strncmp(address, ".[", 2)) {
			address++; /* the manual also writes "Byte.[0]" */
		} else if (tolower((unsigned char)*pattern++) != tolower((unsigned char)*address++)) {
			return false;
		}
	}
	match->has_bit = *address == '.' && row->element_bits > 1;
	address += match->has_bit;
	return (!match->has_bit || read_number(&address, &match->bit)) && !*address;
}

bool address_number(const struct pss4k_address *row, const char *address, uint64_t *number)
{
	struct match match;
	bool is_match = match_row(row, address, &match);
	*number = match.number;
	return is_match;
}

const char *address_own_spelling(const struct section *section, const char *address, char buffer[PSS4K_SPELLING_SIZE])
{
	const struct pss4k_notation *notation = section_address_index(section)->notation;
	return notation && notation->translate(address, buffer) ? buffer : address;
}

bool section_address_alias(const struct section *section, const char *address, struct text *text)
{
	const struct pss4k_notation *notation = section_address_index(section)->notation;
	char own[PSS4K_SPELLING_SIZE], alias[PSS4K_SPELLING_SIZE];
	if (!notation || !notation->alias(address_own_spelling(section, address, own), alias))
		return false;
	text_append(text, alias);
	return true;
}

static void append_address(const struct pss4k_address *row, uint64_t number, struct text *text)
{
	size_t before = strcspn(row->name, "#"), digits = strspn(row->name + before, "#");
	text_append_bytes(text, row->name, before);
	if (digits)
		text_printf(text, "%0*llu%s", (int)digits, (unsigned long long)number, row->name + before + digits);
}

void section_address_format(const struct pss4k_address *row, uint32_t index, struct text *text)
{
	append_address(row, row->first + index, text);
}

/* Where bit `bit` of a value of `size` bytes lies, counted from the value's first byte. */
static uint32_t locate_bit(uint32_t bit, uint32_t size, enum pss4k_order order)
{
	uint32_t byte = bit / 8;
	if (order == PSS4K_ORDER_ABCD || order == PSS4K_ORDER_BADC)
		byte = size - 1 - byte;
	if (size > 1 && (order == PSS4K_ORDER_CDAB || order == PSS4K_ORDER_BADC))
		byte ^= 1;
	return byte * 8 + bit % 8;
}

static bool place_match(const struct section *section, const struct pss4k_address *row, const struct match *match,
			struct section_place *place, struct error *error)
{
	uint32_t skipped = (uint32_t)(match->number - row->first) * row->element_bits;
	*place = (struct section_place){ .area = row->area,
					 .bit_offset = row->bit_offset + skipped,
					 .element_bits = row->element_bits,
					 .room_bits = row->reach_bits - skipped,
					 .order = row->little_endian ? PSS4K_ORDER_DCBA
								     : section_area(section, row->area)->order,
					 .type = row->type,
					 .is_signed = row->is_signed };
	place->missing_timeout = row->missing_timeout ?: section_area(section, row->area)->missing_timeout;
	if (match->has_bit) {
		if (match->bit >= row->element_bits)
			return error_set(error, "this element has the bits 0 to %u", row->element_bits - 1);
		place->bit_offset += locate_bit((uint32_t)match->bit, row->element_bits / 8, place->order);
		/* Only in a row of bytes do the following bits lie in the order of their numbers. */
		place->room_bits = row->element_bits == 8 ? place->room_bits - (uint32_t)match->bit : 1;
		place->element_bits = 1;
	}
	if (place->element_bits == 1)
		place->order = PSS4K_ORDER_DCBA;
	return true;
}

static void append_range(const struct section *section, const struct pss4k_address *row, struct text *text)
{
	struct text aliases = { 0 };
	for (int is_last = 0; is_last <= (row->count > 1); is_last++) {
		text_append(text, is_last ? " to " : "");
		text_append(&aliases, aliases.length ? " to " : "");
		size_t start = text->length;
		section_address_format(row, is_last ? row->count - 1 : 0, text);
		section_address_alias(section, text->bytes + start, &aliases);
	}
	if (aliases.length)
		text_printf(text, " (%s)", aliases.bytes);
	text_release(&aliases);
}

/* The last number in an address, which is likely to be its element's. */
static uint64_t last_number(const char *address)
{
	uint64_t number = 0;
	while (*address)
		if (isdigit((unsigned char)*address))
			read_number(&address, &number);
		else
			address++;
	return number;
}

/* Numbers that mean something to a device, such as its registers', are never replaced by others. */
static bool names_same_element(const struct section *section, const char *address, const char *candidate)
{
	struct text alias = { 0 };
	const char *part = strrchr(candidate, '.');
	bool is_same = !section_address_alias(section, candidate, &alias) || !part || strcasestr(address, part);
	text_release(&alias);
	return is_same;
}

static bool append_suggestion(const struct section *section, const char *address, struct text *text)
{
	struct arena arena = { 0 };
	struct suggestion suggestion = { .wanted = address };
	uint64_t number = last_number(address);
	for (uint32_t i = 0; i < section_address_count(section); i++) {
		const struct pss4k_address *row = section_address(section, i);
		struct text candidate = { 0 };
		append_address(row, number - row->first < row->count ? number : row->first, &candidate);
		if (names_same_element(section, address, text_string(&candidate)))
			suggestion_offer(&suggestion, arena_copy_text(&arena, text_string(&candidate)));
		text_release(&candidate);
	}
	char hint[SUGGESTION_TEXT_SIZE];
	text_append(text, suggestion_format(&suggestion, hint));
	arena_release(&arena);
	return hint[0];
}

static size_t shared_length(const char *one, const char *other)
{
	size_t length = 0;
	while (one[length] && tolower((unsigned char)one[length]) == tolower((unsigned char)other[length]))
		length++;
	return length;
}

/* Lists the rows that agree with the address in as many whole parts as any does. */
static void append_nearest_rows(const struct section *section, const char *address, struct text *text)
{
	size_t longest = 0;
	for (uint32_t i = 0; i < section_address_count(section); i++) {
		size_t length = shared_length(address, section_address(section, i)->name);
		longest = length > longest ? length : longest;
	}
	while (longest && address[longest - 1] != '.')
		longest--;
	unsigned shown = 0;
	for (uint32_t i = 0; i < section_address_count(section) && shown <= MOST_ROWS_SHOWN; i++) {
		const struct pss4k_address *row = section_address(section, i);
		if (strncasecmp(row->name, address, longest) != 0)
			continue;
		text_append(text, shown++ ? ", " : "; it has ");
		if (shown <= MOST_ROWS_SHOWN)
			append_range(section, row, text);
		else
			text_append(text, "and more");
	}
}

size_t address_stem_length(const char *name)
{
	size_t length = strcspn(name, "#[");
	if (name[length] == '#')
		while (length && name[length] != '.')
			length--;
	return length;
}

void address_index_add(struct address_index *index, struct arena *arena, const char *name, uint32_t row)
{
	size_t length = address_stem_length(name);
	struct rows *rows = name_map_get_bytes(&index->stems, name, length);
	if (!rows) {
		rows = ARENA_NEW(arena, struct rows);
		name_map_put(&index->stems, arena, arena_copy(arena, name, length), rows);
	}
	LIST_PUSH(arena, rows->list, row);
}

/* The first row that has the address, or UINT32_MAX. `same_form` gets a row that has all but its number. */
static uint32_t find_row(const struct section *section, const char *address, const struct pss4k_address **same_form)
{
	uint32_t found = UINT32_MAX;
	for (size_t length = 0;; length += 1 + strcspn(address + length + 1, ".[")) {
		const struct rows *rows = name_map_get_bytes(&section_address_index(section)->stems, address, length);
		for (uint32_t i = 0; rows && i < rows->list.count && rows->list.items[i] < found; i++) {
			const struct pss4k_address *row = section_address(section, rows->list.items[i]);
			struct match match;
			if (!match_row(row, address, &match))
				continue;
			if (match.number - row->first < row->count)
				found = rows->list.items[i];
			*same_form = row;
		}
		if (!address[length])
			return found;
	}
}

static void append_rows_of_form(const struct section *section, const char *name, struct text *text)
{
	unsigned shown = 0;
	for (uint32_t i = 0; i < section_address_count(section) && shown <= MOST_ROWS_SHOWN; i++) {
		if (strcmp(section_address(section, i)->name, name) != 0)
			continue;
		text_append(text, shown++ ? ", " : "; it has only ");
		if (shown <= MOST_ROWS_SHOWN)
			append_range(section, section_address(section, i), text);
		else
			text_append(text, "and more");
	}
}

static void append_hint(const struct section *section, const char *address, const char *own,
			const struct pss4k_address *same_form, struct text *hint)
{
	const struct pss4k_notation *notation = section_address_index(section)->notation;
	char text[PSS4K_SPELLING_SIZE];
	if (notation && !notation->alias(own, text) && notation->comment(address, text)) {
		text_printf(hint, ": %s", text);
		return;
	}
	if (!names_equal(own, address))
		text_printf(hint, " (%s)", own);
	else if (notation && notation->alias(own, text))
		text_printf(hint, " (%s)", text);
	if (same_form)
		append_rows_of_form(section, same_form->name, hint);
	else if (!append_suggestion(section, own, hint))
		append_nearest_rows(section, own, hint);
}

bool section_resolve(const struct section *section, const char *address, struct section_place *place,
		     struct error *error)
{
	if (section_unusable_cause(section))
		return error_set(error, "the section %s has no addresses: %s", section_plugin(section)->name,
				 section_unusable_cause(section));
	char buffer[PSS4K_SPELLING_SIZE];
	const char *own = address_own_spelling(section, address, buffer);
	const struct pss4k_address *same_form = NULL;
	uint32_t found = find_row(section, own, &same_form);
	struct match match;
	if (found != UINT32_MAX && match_row(section_address(section, found), own, &match))
		return place_match(section, section_address(section, found), &match, place, error);
	if (!error)
		return false; /* looking for a similar address is slow */
	struct text hint = { 0 };
	append_hint(section, address, own, same_form, &hint);
	error_set(error, "the section %s has no address '%.100s'%s", section_plugin(section)->name, address,
		  text_string(&hint));
	text_release(&hint);
	return false;
}

bool section_address_is_ambiguous(const struct section *section, const char *address, struct error *warning)
{
	const struct address_index *index = section_address_index(section);
	char own[PSS4K_SPELLING_SIZE], comment[PSS4K_SPELLING_SIZE];
	if (!index->notation || !index->notation->comment(address, comment))
		return false;
	const struct pss4k_address *row = NULL;
	find_row(section, address_own_spelling(section, address, own), &row);
	return row && name_map_get(&index->open_rows, row->name) && !error_set(warning, "%s", comment);
}
