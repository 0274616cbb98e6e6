/* The commands on variables. */
#include <string.h>
#include <time.h>

#include "base/clock.h"
#include "base/log.h"
#include "pss4kctl/answer.h"
#include "pss4kctl/online/client.h"
#include "pss4kctl/online/online.h"
#include "pss4kctl/online/output.h"

static void join(struct text *text, const json_t *object, const char *key, const char *mark)
{
	FIELD_EACH(item, object, key)
		text_printf(text, "%s%s%s", text->length ? ", " : "", mark, json_string_value(item));
}

/* `last`, from the first of its dotted parts that differs. */
static const char *differing_parts(const char *first, const char *last)
{
	const char *part = last;
	for (; *last && *first == *last; first++, last++)
		if (*last == '.')
			part = last + 1;
	return part;
}

/* The end of a row of addresses, and its other spelling. */
static void show_extent(struct table *table, const json_t *row)
{
	bool is_long = json_field_number(row, "count") > 1;
	const char *alias = json_field_text(row, "first_alias");
	if (is_long || *alias)
		table_cell(table, STYLE_PLAIN, "%s%s", is_long ? "to " : "",
			   is_long ? differing_parts(json_field_text(row, "first"), json_field_text(row, "last")) : "");
	if (*alias)
		table_cell(table, STYLE_FAINT, "(%s%s%s)", alias, is_long ? " to " : "",
			   is_long ? json_field_text(row, "last_alias") : "");
}

static void show_list(const json_t *answer)
{
	if (!json_array_size(json_object_get(answer, "variables")) &&
	    !json_array_size(json_object_get(answer, "addresses")))
		log_message(LOG_LEVEL_INFO, "no variable or address has such a name");
	struct table table = { 0 };
	struct text text = { 0 };
	FIELD_EACH(variable, answer, "variables") {
		table_row(&table);
		table_cell(&table, STYLE_PLAIN, "%s", json_field_text(variable, "name"));
		table_cell(&table, STYLE_FAINT, "%s", json_field_text(variable, "type"));
		text_cut(&text, 0);
		join(&text, variable, "attributes", "");
		table_cell(&table, STYLE_PLAIN, "%s", text_string(&text));
		text_cut(&text, 0);
		join(&text, variable, "from", "<- ");
		join(&text, variable, "to", "-> ");
		table_cell(&table, STYLE_PLAIN, "%s", text_string(&text));
	}
	text_release(&text);
	if (table.rows.count && json_array_size(json_object_get(answer, "addresses")))
		table_row(&table);
	table_print(&table, "");
	table = (struct table){ 0 };
	FIELD_EACH(row, answer, "addresses") {
		table_row(&table);
		table_cell(&table, STYLE_PLAIN, "%s", json_field_text(row, "first"));
		table_cell(&table, STYLE_FAINT, "%lld x %lld bit", (long long)json_field_number(row, "count"),
			   (long long)json_field_number(row, "bits"));
		table_cell(&table, STYLE_PLAIN, "%s", json_field_text(row, "direction"));
		show_extent(&table, row);
	}
	table_print(&table, "");
}

enum exit_code online_list(const struct invocation *invocation)
{
	json_t *arguments = invocation->arguments.count
				    ? json_pack("{so}", "prefix", json_word(invocation->arguments.items[0]))
				    : NULL;
	return client_run(invocation, "list", arguments, show_list);
}

static json_t *names_of(const struct invocation *invocation)
{
	return json_pack("{so}", "names", client_words(invocation, 0));
}

static void show_values(const json_t *answer)
{
	FIELD_EACH(value, answer, "values")
		output_line(STYLE_PLAIN, "%s", json_field_text(value, "value"));
}

enum exit_code online_get(const struct invocation *invocation)
{
	return client_run(invocation, "get", names_of(invocation), show_values);
}

static json_t *name_and_value(const struct invocation *invocation)
{
	return json_pack("{so so}", "name", json_word(invocation->arguments.items[0]), "value",
			 json_word(invocation->arguments.items[1]));
}

enum exit_code online_set(const struct invocation *invocation)
{
	return client_run(invocation, "set", name_and_value(invocation), NULL);
}

static void show_changes(const json_t *before, const json_t *answer)
{
	int64_t wall_ns = clock_wall_ns();
	time_t seconds = wall_ns / SECONDS(1);
	struct tm parts;
	char time[16];
	strftime(time, sizeof(time), "%H:%M:%S", localtime_r(&seconds, &parts));
	FIELD_EACH(value, answer, "values") {
		if (json_equal(value, json_array_get(json_object_get(before, "values"), value_index)))
			continue;
		output(STYLE_FAINT, "%s.%03d", time, (int)(wall_ns % SECONDS(1) / MS(1)));
		output(STYLE_PLAIN, "  %s = %s", json_field_text(value, "name"), json_field_text(value, "value"));
		output_line(STYLE_YELLOW, "%s%s",
			    json_is_false(json_object_get(value, "valid")) ? "  (invalid)"
			    : json_field_flag(value, "uncertain")          ? "  (uncertain)"
									   : "",
			    json_field_flag(value, "forced") ? "  (forced)" : "");
	}
}

enum exit_code online_watch(const struct invocation *invocation)
{
	int64_t interval_ns = MS(100), left = INT64_MAX;
	if (!invocation_duration(invocation, "interval", US(1), DAYS(1), &interval_ns) ||
	    !invocation_count(invocation, "count", &left))
		return EXIT_USAGE;
	struct client client = { invocation };
	json_t *before = NULL, *answer;
	enum exit_code code = EXIT_DONE;
	while (left && (code = client_call(&client, "get", names_of(invocation), &answer)) == EXIT_DONE) {
		if (!json_equal(before, answer)) {
			if (invocation->json)
				answer_print(answer, JSON_COMPACT);
			else
				show_changes(before, answer);
			left--;
		}
		json_decref(before);
		before = answer;
		if (left && !client_pause(interval_ns))
			break;
	}
	json_decref(before);
	client_close(&client);
	return code;
}

enum exit_code online_force(const struct invocation *invocation)
{
	static const char *const reactions[] = { "", "continue", "stop", NULL };
	static const char *const validities[] = { "", "true", "false", "unforced", NULL };
	unsigned reaction = 0, validity = 0;
	if (!invocation_choice(invocation, "on-expiry", reactions, &reaction) ||
	    !invocation_choice(invocation, "valid", validities, &validity))
		return EXIT_USAGE;
	json_t *arguments = name_and_value(invocation);
	json_object_update_new(arguments, json_pack("{so* ss* ss*}", "for", client_option(invocation, "for"),
						    "on_expiry", reaction ? reactions[reaction] : NULL, "valid",
						    validity ? validities[validity] : NULL));
	return client_run(invocation, "force", arguments, NULL);
}

enum exit_code online_unforce(const struct invocation *invocation)
{
	bool all = invocation_option(invocation, "all");
	if (all == (invocation->arguments.count > 0))
		return invocation_usage_error(invocation, "unforce needs either VAR or --all");
	json_t *arguments = all ? json_pack("{sb}", "all", true)
				: json_pack("{so}", "name", json_word(invocation->arguments.items[0]));
	return client_run(invocation, "unforce", arguments, NULL);
}
