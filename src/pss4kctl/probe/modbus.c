/* The command `probe modbus`. */
#include <stdlib.h>
#include <string.h>

#include "base/clock.h"
#include "base/log.h"
#include "base/names.h"
#include "pss4kctl/answer.h"
#include "pss4kctl/online/output.h"
#include "pss4kctl/probe/modbus_link.h"
#include "pss4kctl/probe/modbus_values.h"
#include "pss4kctl/probe/probe.h"

enum {
	LAST_UNIT = 247,
	TABLE_SIZE = 65536
};

struct probe {
	const struct invocation *invocation;
	const char *const *words; /* after the address */
	uint32_t word_count;
	struct modbus_link link;
	struct modbus_address address;
	unsigned long first_unit, last_unit;
	unsigned order;
	uint32_t count;
	uint16_t values[TABLE_SIZE];
};

static enum exit_code report_failure(const struct probe *probe, int failure)
{
	char range[MODBUS_RANGE_TEXT_SIZE];
	log_message(LOG_LEVEL_ERROR, "unit %lu at %s, %s: %s", probe->first_unit, probe->link.target,
		    modbus_range_format(probe->address, probe->count, range), modbus_link_explain(failure));
	return modbus_link_is_silence(failure) ? EXIT_UNREACHABLE : EXIT_REFUSED;
}

/* A reply that does not fit may be the late one of the unit before, so the unit is asked again. */
static int ask_unit(struct probe *probe, int unit)
{
	int failure = modbus_link_read(&probe->link, unit, probe->address, 1, probe->values);
	if (!failure || modbus_link_exception(failure) || modbus_link_is_silence(failure))
		return failure;
	struct timespec wait = timespec_of(probe->link.timeout_ns);
	nanosleep(&wait, NULL);
	return modbus_link_read(&probe->link, unit, probe->address, 1, probe->values);
}

static json_t *note_unit(const struct probe *probe, int unit, int failure)
{
	char range[MODBUS_RANGE_TEXT_SIZE];
	json_t *found = json_pack("{si}", "unit", unit);
	modbus_range_format(probe->address, 1, range);
	if (failure)
		json_object_set_new(found, "error", json_text(modbus_link_explain(failure)));
	else
		json_object_set_new(found, "value", json_integer(probe->values[0]));
	if (probe->invocation->json)
		return found;
	if (!failure)
		output_line(STYLE_PLAIN, "unit %d answers: %s is %u", unit, range, probe->values[0]);
	else if (modbus_link_exception(failure))
		output_line(STYLE_PLAIN, "unit %d answers, but refuses %s: %s", unit, range,
			    modbus_link_explain(failure));
	else
		output_line(STYLE_YELLOW, "unit %d gives a damaged reply: %s", unit, modbus_link_explain(failure));
	fflush(stdout);
	return found;
}

static enum exit_code scan(struct probe *probe)
{
	json_t *units = json_array();
	for (int unit = (int)probe->first_unit; unit <= (int)probe->last_unit; unit++) {
		int failure = ask_unit(probe, unit);
		if (modbus_link_is_silence(failure))
			continue;
		if (failure && failure < MODBUS_ENOBASE) {
			json_decref(units);
			probe->first_unit = (unsigned long)unit;
			report_failure(probe, failure);
			return EXIT_UNREACHABLE;
		}
		json_array_append_new(units, note_unit(probe, unit, failure));
	}
	bool has_found = json_array_size(units);
	answer_show(probe->invocation, json_pack("{so}", "units", units), NULL);
	if (!has_found)
		log_message(LOG_LEVEL_ERROR, "no unit answers at %s; %s, or a longer --timeout", probe->link.target,
			    probe->link.is_serial ? "try another --baud or --parity, A and B swapped"
						  : "try --unit 255, another --framing");
	return has_found ? EXIT_DONE : EXIT_UNREACHABLE;
}

static enum exit_code read_range(struct probe *probe)
{
	int failure =
		modbus_link_read(&probe->link, (int)probe->first_unit, probe->address, probe->count, probe->values);
	if (failure)
		return report_failure(probe, failure);
	unsigned orders = invocation_option(probe->invocation, "order") ? 1U << probe->order : ~0U;
	answer_show(probe->invocation, modbus_values_json(probe->address, probe->values, probe->count, orders),
		    modbus_values_show);
	return EXIT_DONE;
}

static void show_written(const json_t *answer)
{
	output_line(STYLE_PLAIN, "Wrote %s.", json_field_text(answer, "written"));
}

static enum exit_code write_range(struct probe *probe)
{
	char range[MODBUS_RANGE_TEXT_SIZE];
	int failure = modbus_link_write(&probe->link, (int)probe->first_unit, probe->address, probe->count,
					probe->values, invocation_option(probe->invocation, "multiple"));
	if (failure)
		return report_failure(probe, failure);
	answer_show(probe->invocation,
		    json_pack("{ss}", "written", modbus_range_format(probe->address, probe->count, range)),
		    show_written);
	return EXIT_DONE;
}

static bool parse_count(struct probe *probe, struct error *error)
{
	char *end = NULL;
	unsigned long count = probe->word_count ? strtoul(probe->words[0], &end, 10) : 1;
	probe->count = (uint32_t)count;
	return ((!end || !*end) && count >= 1 && count <= TABLE_SIZE) ||
	       error_set(error, "the count is a number from 1 to %d, not '%s'", TABLE_SIZE, probe->words[0]);
}

static bool parse_values(struct probe *probe, unsigned type, struct error *error)
{
	bool are_bits = modbus_table_has_bits(probe->address.table);
	uint32_t limit = are_bits ? MODBUS_MAX_WRITE_BITS : MODBUS_MAX_WRITE_REGISTERS;
	if (!strchr("04", MODBUS_TABLE_DIGITS[probe->address.table]))
		return error_set(error, "only the tables 0x and 4x can be written");
	if (!probe->word_count)
		return error_set(error, "write needs a value");
	probe->count = 0;
	for (uint32_t index = 0; index < probe->word_count && probe->count <= limit; index++) {
		uint16_t *place = probe->values + probe->count;
		uint32_t size = are_bits ? modbus_bit_parse(probe->words[index], place, error)
					 : modbus_value_parse(probe->words[index], type, probe->order, place, error);
		if (!size)
			return false;
		probe->count += size;
	}
	return probe->count <= limit ||
	       error_set(error, "one request writes at most %u %ss", limit, modbus_element_name(probe->address.table));
}

static const struct action {
	const char *name;
	uint32_t most_words;
	enum exit_code (*run)(struct probe *probe);
} actions[] = { { "scan", 0, scan }, { "read", 1, read_range }, { "write", ANY_NUMBER, write_range } };

static bool parse_units(struct probe *probe, const struct action *action, struct error *error)
{
	const char *text = invocation_option(probe->invocation, "unit");
	char *end;
	text = text ? text : action->run == scan ? "1-247" : "1";
	probe->first_unit = probe->last_unit = strtoul(text, &end, 10);
	if (end > text && *end == '-' && action->run == scan)
		probe->last_unit = strtoul(end + 1, &end, 10);
	bool is_known = probe->last_unit <= LAST_UNIT ||
			(probe->first_unit == MODBUS_TCP_SLAVE && probe->last_unit == MODBUS_TCP_SLAVE);
	return (end > text && !*end && probe->first_unit <= probe->last_unit && is_known) ||
	       error_set(error,
			 "--unit takes a number from 0 to %d or 255, or for a scan a range such as 1-32, not '%s'",
			 LAST_UNIT, text);
}

static bool parse_arguments(struct probe *probe, const struct action *action, unsigned type, struct error *error)
{
	const struct invocation *invocation = probe->invocation;
	bool has_address = invocation->arguments.count > 3;
	const char *address = has_address ? invocation->arguments.items[3] : "40001";
	if (!has_address && action->run != scan)
		return error_set(error, "%s needs an address, such as 40001 or 4x00000", action->name);
	probe->word_count = has_address ? invocation->arguments.count - 4 : 0;
	probe->words = has_address ? invocation->arguments.items + 4 : NULL;
	if (probe->word_count > action->most_words)
		return error_set(error, "unexpected argument '%s'", probe->words[action->most_words]);
	if (action->run != write_range && (type || invocation_option(invocation, "multiple")))
		return error_set(error, "--type and --multiple go with write");
	if (!parse_units(probe, action, error) || !modbus_address_parse(address, &probe->address, error))
		return false;
	if (modbus_address_is_ambiguous(address, error)) {
		if (action->run == write_range)
			return false;
		log_message(LOG_LEVEL_WARNING, "%s", error->message);
	}
	if (!(action->run == write_range ? parse_values(probe, type, error) : parse_count(probe, error)))
		return false;
	return probe->address.number + probe->count <= TABLE_SIZE ||
	       error_set(error, "from %s, at most %u addresses are left", address, TABLE_SIZE - probe->address.number);
}

static enum exit_code run(struct probe *probe, const struct action *action)
{
	const struct invocation *invocation = probe->invocation;
	struct error error;
	unsigned type = 0;
	if (!invocation_choice(invocation, "order", modbus_order_names, &probe->order) ||
	    !invocation_choice(invocation, "type", modbus_type_names, &type))
		return EXIT_USAGE;
	if (!parse_arguments(probe, action, type, &error))
		return invocation_usage_error(invocation, "%s", error.message);
	probe->link =
		(struct modbus_link){ invocation->arguments.items[1], action->run == scan ? MS(250) : SECONDS(1) };
	enum exit_code code = modbus_link_open(&probe->link, invocation);
	if (code == EXIT_DONE && probe->link.is_rtu && probe->first_unit > LAST_UNIT)
		code = invocation_usage_error(invocation, "with RTU frames, --unit takes at most %d", LAST_UNIT);
	if (code == EXIT_DONE)
		code = action->run(probe);
	modbus_link_close(&probe->link);
	return code;
}

enum exit_code probe_modbus(const struct invocation *invocation)
{
	if (invocation->arguments.count < 2)
		return invocation_usage_error(invocation,
					      "probe modbus needs HOST[:PORT], or a serial port such as /dev/ttyUSB0");
	const char *name = invocation->arguments.count > 2 ? invocation->arguments.items[2] : "scan";
	for (size_t index = 0; index < COUNT_OF(actions); index++) {
		if (!names_equal(actions[index].name, name))
			continue;
		struct probe *probe = memory_allocate(1, sizeof(*probe));
		probe->invocation = invocation;
		enum exit_code code = run(probe, &actions[index]);
		free(probe);
		return code;
	}
	return invocation_usage_error(invocation, "probe modbus can scan, read and write, but not '%s'", name);
}
