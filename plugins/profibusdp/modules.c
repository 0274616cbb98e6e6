#include "profibusdp/modules.h"

/* Identifiers name directions as the master sees them. */
enum {
	CONSISTENT = 0x80,
	WORDS = 0x40,
	MASTER_OUTPUT = 0x20,
	MASTER_INPUT = 0x10,
	SHORT_LENGTH_MASK = 0x0F, /* lengths are given less one */
	/* In the special format, length bytes follow, and then bytes of the maker's. */
	SPECIAL_OUTPUT = 0x80,
	SPECIAL_INPUT = 0x40,
	LONG_LENGTH_MASK = 0x3F,
	UNCOUNTED_MAKER_BYTES = 15,
	TYPE_INTEGER16 = 3,
	TYPE_UNSIGNED32 = 7,
	TYPE_OCTET_STRING = 10, /* the control or status byte, and CRC2 */
};

/* clang-format off */
#define ARRAYS(ROW, name, gsd_name, direction, bits)       \
	ROW(name "2", gsd_name "2", direction, bits, 2)    \
	ROW(name "4", gsd_name "4", direction, bits, 4)    \
	ROW(name "8", gsd_name "8", direction, bits, 8)    \
	ROW(name "16", gsd_name "16", direction, bits, 16) \
	ROW(name "32", gsd_name "32", direction, bits, 32) \
	ROW(name "64", gsd_name "64", direction, bits, 64)
/* clang-format on */

/* DEVICE_SIDE and MASTER_SIDE are "I" and "O". */
#define STANDARD_MODULES(ROW, DEVICE_SIDE, MASTER_SIDE, direction)     \
	ROW("8" DEVICE_SIDE "X", "8" MASTER_SIDE "X", direction, 1, 8) \
	ROW(DEVICE_SIDE "B", MASTER_SIDE "B", direction, 8, 1)         \
	ROW(DEVICE_SIDE "W", MASTER_SIDE "W", direction, 16, 1)        \
	ROW(DEVICE_SIDE "D", MASTER_SIDE "D", direction, 32, 1)        \
	ARRAYS(ROW, DEVICE_SIDE "BA", MASTER_SIDE "BA", direction, 8)  \
	ARRAYS(ROW, DEVICE_SIDE "WA", MASTER_SIDE "WA", direction, 16)

#define MODULES(ROW)                                                                               \
	STANDARD_MODULES(ROW, "I", "O", PSS4K_INPUT)                                               \
	STANDARD_MODULES(ROW, "O", "I", PSS4K_OUTPUT)                                              \
	ROW("F_32IX_32IX_32OX_32OX", "F_32OX_32OX_32IX_32IX", .is_failsafe = true, .bit_bytes = 8) \
	ROW("F_32IX_IWA2_32OX_OWA2", "F_32OX_OWA2_32IX_IWA2", .is_failsafe = true, .bit_bytes = 4) \
	ROW("F_IWA4_OWA4", "F_OWA4_IWA4", .is_failsafe = true)

/* Bits come first and INT last. */
#define SUBMODULES(ROW, DEVICE_SIDE, direction)                 \
	ROW("8" DEVICE_SIDE "_SAFEBOOL", NULL, direction, 1, 8) \
	ROW(DEVICE_SIDE "_SAFEBYTE", NULL, direction, 8, 1)     \
	ROW(DEVICE_SIDE "_SAFEWORD", NULL, direction, 16, 1)    \
	ROW(DEVICE_SIDE "_SAFEDWORD", NULL, direction, 32, 1)   \
	ROW(DEVICE_SIDE "_SAFEINT", NULL, direction, 16, 1, .is_signed = true)

#define ALL_SUBMODULES(ROW) SUBMODULES(ROW, "I", PSS4K_INPUT) SUBMODULES(ROW, "O", PSS4K_OUTPUT)

#define NAME(name, ...) name,
#define SHAPE(name, ...) { __VA_ARGS__ },

/* NOLINTBEGIN(bugprone-suspicious-missing-comma): names are put together */
const char *const dp_module_names[] = { MODULES(NAME) NULL };
const char *const f_submodule_names[] = { ALL_SUBMODULES(NAME) NULL };
/* NOLINTEND(bugprone-suspicious-missing-comma) */

static const struct dp_module modules[] = { MODULES(SHAPE) };
static const struct dp_module submodules[] = { ALL_SUBMODULES(SHAPE) };

const struct dp_module *dp_module_at(const struct pss4k_list *slots, size_t slot)
{
	return &modules[((const int *)slots->items)[slot]];
}

const struct dp_module *f_submodule_at(const struct pss4k_list *list, size_t subslot)
{
	return &submodules[((const int *)list->items)[subslot]];
}

const struct dp_module *f_submodule_default(const struct dp_module *module, enum pss4k_direction direction,
					    uint32_t offset)
{
	size_t kinds = COUNT_OF(submodules) / 2;
	return &submodules[(direction == PSS4K_INPUT ? 0 : kinds) + (offset < module->bit_bytes ? 0 : kinds - 1)];
}

uint32_t dp_module_size(const struct dp_module *module, enum pss4k_direction direction)
{
	if (module->is_failsafe)
		return F_MESSAGE_SIZE;
	return module->direction == direction ? module->element_bits * module->count / 8 : 0;
}

static void write_failsafe_identifier(const struct dp_module *module, struct writer *writer)
{
	uint8_t types[F_DATA_SIZE], count = 0;
	for (uint32_t offset = 0; offset < F_DATA_SIZE; offset += offset < module->bit_bytes ? 4 : 2)
		types[count++] = offset < module->bit_bytes ? TYPE_UNSIGNED32 : TYPE_INTEGER16;
	types[count++] = TYPE_OCTET_STRING;
	write_u8(writer, SPECIAL_OUTPUT | SPECIAL_INPUT | 2 * count);
	write_u8(writer, CONSISTENT | (F_MESSAGE_SIZE - 1));
	write_u8(writer, CONSISTENT | (F_MESSAGE_SIZE - 1));
	write_bytes(writer, types, count);
	write_bytes(writer, types, count);
}

void dp_module_write_identifier(const struct dp_module *module, struct writer *writer)
{
	if (module->is_failsafe) {
		write_failsafe_identifier(module, writer);
		return;
	}
	bool in_words = module->element_bits > 8, receives = module->direction == PSS4K_INPUT;
	uint8_t length = (uint8_t)(dp_module_size(module, module->direction) / (in_words ? 2 : 1) - 1);
	uint8_t form = (length ? CONSISTENT : 0) | (in_words ? WORDS : 0) | length;
	if (length <= SHORT_LENGTH_MASK) {
		write_u8(writer, form | (receives ? MASTER_OUTPUT : MASTER_INPUT));
	} else {
		write_u8(writer, receives ? SPECIAL_OUTPUT : SPECIAL_INPUT);
		write_u8(writer, form);
	}
}

struct lengths {
	uint32_t received, sent;
};

static uint32_t length_of(uint8_t byte, uint8_t mask)
{
	return ((byte & mask) + 1U) * (byte & WORDS ? 2 : 1);
}

static struct lengths read_identifier(struct reader *reader)
{
	uint8_t first = read_u8(reader);
	if (first & (MASTER_OUTPUT | MASTER_INPUT)) {
		uint32_t length = length_of(first, SHORT_LENGTH_MASK);
		return (struct lengths){ first & MASTER_OUTPUT ? length : 0, first & MASTER_INPUT ? length : 0 };
	}
	struct lengths lengths;
	lengths.received = first & SPECIAL_OUTPUT ? length_of(read_u8(reader), LONG_LENGTH_MASK) : 0;
	lengths.sent = first & SPECIAL_INPUT ? length_of(read_u8(reader), LONG_LENGTH_MASK) : 0;
	read_bytes(reader, (first & SHORT_LENGTH_MASK) % UNCOUNTED_MAKER_BYTES);
	return lengths;
}

bool dp_configuration_matches(const struct pss4k_list *slots, struct reader identifiers, struct error *error)
{
	size_t slot = 0;
	while (identifiers.left) {
		struct lengths found = read_identifier(&identifiers);
		if (identifiers.failed)
			return error_set(error, "the identifier for slot %zu is cut short", slot);
		if (!found.received && !found.sent)
			continue;
		if (slot == slots->count)
			return error_set(error, "it has more modules than the project's %zu", slots->count);
		const struct dp_module *module = dp_module_at(slots, slot);
		struct lengths wanted = { dp_module_size(module, PSS4K_INPUT), dp_module_size(module, PSS4K_OUTPUT) };
		if (found.received != wanted.received || found.sent != wanted.sent)
			return error_set(
				error,
				"slot %zu has %u bytes of master outputs and %u of inputs, but its %s needs %u and %u",
				slot, found.received, found.sent, dp_module_names[module - modules], wanted.received,
				wanted.sent);
		slot++;
	}
	return slot == slots->count ||
	       error_set(error, "it has only %zu of the project's %zu modules", slot, slots->count);
}
