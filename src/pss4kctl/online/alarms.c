#include "pss4kctl/online/alarms.h"

#include <string.h>

#include "base/clock.h"
#include "base/csv.h"
#include "pss4kctl/answer.h"
#include "pss4kctl/online/client.h"
#include "pss4kctl/online/online.h"
#include "pss4kctl/online/output.h"

#define FOLLOW_PAUSE_NS MS(200)

enum {
	USUAL_LINES = 100,
	LINES_AT_ONCE = 10000,
	URGENT_PRIORITY = 750 /* and above: red */
};

static enum style urgency_style(const json_t *item)
{
	return json_field_number(item, "priority") >= URGENT_PRIORITY ? STYLE_RED : STYLE_YELLOW;
}

static void show_alarms(const json_t *answer)
{
	if (!json_array_size(json_object_get(answer, "alarms"))) {
		puts(json_field_number(answer, "defined") ? "No alarm is active or unacknowledged."
							  : "The project has no alarms.");
		return;
	}
	struct table table = { 0 };
	table_head(&table,
		   (const char *const[]){ "ALARM", "CONDITION", "ACK", ">PRIORITY", "TIME", "VALUE", "TEXT", NULL });
	FIELD_EACH(alarm, answer, "alarms") {
		char time[LOCAL_TIME_SIZE];
		table_row(&table);
		table_cell(&table, STYLE_BOLD, "%s", json_field_text(alarm, "name"));
		table_cell(&table, json_field_flag(alarm, "active") ? urgency_style(alarm) : STYLE_GREEN, "%s",
			   json_field_text(alarm, "condition"));
		table_cell(&table, STYLE_YELLOW, "%s", json_field_flag(alarm, "unacknowledged") ? "needed" : "");
		table_cell(&table, STYLE_PLAIN, "%d", (int)json_field_number(alarm, "priority"));
		table_cell(&table, STYLE_FAINT, "%s", local_time(alarm, "time", time));
		table_cell(&table, STYLE_PLAIN, "%s", json_field_text(alarm, "value"));
		table_cell(&table, STYLE_PLAIN, "%s", json_field_text(alarm, "text"));
	}
	table_print(&table, "");
}

static enum exit_code list_alarms(const struct invocation *invocation)
{
	return client_run(invocation, "alarms", json_pack("{sb}", "all", invocation_option(invocation, "all") != NULL),
			  show_alarms);
}

static void show_event(const json_t *event)
{
	const char *kind = json_field_text(event, "kind"), *name = json_field_text(event, "name");
	const char *value = json_field_text(event, "value"), *user = json_field_text(event, "user");
	bool is_calm = strcmp(kind, "ack") == 0 || strcmp(kind, "init") == 0;
	char time[LOCAL_TIME_SIZE];
	output(STYLE_FAINT, "%s  ", local_time(event, "time", time));
	output(is_calm                       ? STYLE_PLAIN
	       : strcmp(kind, "normal") == 0 ? STYLE_GREEN
					     : urgency_style(event),
	       "%-9s %4d  ", kind, (int)json_field_number(event, "priority"));
	output(STYLE_BOLD, "%s%s", name, *name ? ": " : "");
	output(STYLE_PLAIN, "%s", json_field_text(event, "text"));
	if (*value || *user)
		output(STYLE_FAINT, " (%s%s%s)", value, *user ? "by " : "", user);
	putchar('\n');
}

static const char *const columns[] = { "sequence", "time",  "kind",      "name", "priority",
				       "text",     "value", "needs_ack", "user" };

/* The header if `event` is NULL. */
static void print_csv_row(const json_t *event)
{
	struct text row = { 0 };
	for (size_t index = 0; index < COUNT_OF(columns); index++) {
		const json_t *cell = json_object_get(event, columns[index]);
		text_append(&row, index ? "," : "");
		if (json_is_integer(cell))
			text_printf(&row, "%lld", (long long)json_integer_value(cell));
		else if (json_is_boolean(cell))
			text_append(&row, json_is_true(cell) ? "true" : "false");
		else
			csv_append_cell(&row, event ? json_field_text(event, columns[index]) : columns[index]);
	}
	printf("%s\r\n", text_string(&row));
	text_release(&row);
}

/* `all` collects the events for one JSON document, or is NULL. */
static void print_events(const struct invocation *invocation, const json_t *answer, json_t *all)
{
	FIELD_EACH(event, answer, "events") {
		if (all)
			json_array_append(all, (json_t *)event);
		else if (invocation->json)
			answer_print(event, JSON_COMPACT);
		else if (invocation_option(invocation, "csv"))
			print_csv_row(event);
		else
			show_event(event);
	}
}

/* The arguments of the first call; NULL after a usage error. */
static json_t *first_arguments(const struct invocation *invocation)
{
	int64_t lines = USUAL_LINES, priority = 0;
	if (!invocation_count(invocation, "lines", &lines) || !invocation_count(invocation, "priority", &priority))
		return NULL;
	const char *since = invocation_option(invocation, "since");
	bool has_lines = invocation_option(invocation, "lines"), wants_all = invocation_option(invocation, "all");
	int64_t age_ns;
	const char *fault = NULL;
	if (since && !(duration_parse(since, strlen(since), &age_ns) && age_ns > 0))
		fault = "--since takes a duration, such as 8h";
	else if (lines > LINES_AT_ONCE || (has_lines && wants_all))
		fault = "give either --lines, with at most 10000, or --all";
	else if (invocation->json && invocation_option(invocation, "csv"))
		fault = "give either --csv or --json";
	if (fault) {
		invocation_usage_error(invocation, "%s", fault);
		return NULL;
	}
	json_t *arguments =
		json_pack("{sI sI ss*}", "limit", (json_int_t)lines, "priority", (json_int_t)priority, "since", since);
	if (invocation->arguments.count)
		json_object_set_new(arguments, "name", json_word(invocation->arguments.items[0]));
	if (wants_all || (since && !has_lines))
		json_object_update_new(arguments, json_pack("{si si}", "after", 0, "limit", LINES_AT_ONCE));
	return arguments;
}

static enum exit_code read_events(struct client *client, json_t *arguments, json_t *all)
{
	const struct invocation *invocation = client->invocation;
	for (bool is_first = true;; is_first = false) {
		json_t *answer;
		enum exit_code code = client_call(client, "events", json_copy(arguments), &answer);
		if (code != EXIT_DONE)
			return code;
		if (is_first && invocation_option(invocation, "csv"))
			print_csv_row(NULL);
		print_events(invocation, answer, all);
		bool has_more = json_object_get(arguments, "after") &&
				json_array_size(json_object_get(answer, "events")) == LINES_AT_ONCE;
		json_object_set(arguments, "after", json_object_get(answer, "last"));
		json_object_set_new(arguments, "limit", json_integer(LINES_AT_ONCE));
		json_decref(answer);
		if (!has_more && !(invocation_option(invocation, "follow") && client_pause(FOLLOW_PAUSE_NS)))
			return EXIT_DONE;
	}
}

static enum exit_code list_events(const struct invocation *invocation)
{
	json_t *arguments = first_arguments(invocation);
	if (!arguments)
		return EXIT_USAGE;
	struct client client = { invocation };
	json_t *all = invocation->json && !invocation_option(invocation, "follow") ? json_array() : NULL;
	enum exit_code code = read_events(&client, arguments, all);
	if (all && code == EXIT_DONE)
		answer_give(json_pack("{sO sO}", "events", all, "last", json_object_get(arguments, "after")));
	json_decref(all);
	json_decref(arguments);
	client_close(&client);
	return code;
}

static void show_acknowledged(const json_t *answer)
{
	if (!json_array_size(json_object_get(answer, "acknowledged")))
		puts("No alarm needed acknowledgement.");
	FIELD_EACH(name, answer, "acknowledged")
		output_line(STYLE_PLAIN, "Acknowledged %s.", json_string_value(name));
}

static enum exit_code acknowledge(const struct invocation *invocation)
{
	bool wants_all = invocation_option(invocation, "all");
	if (wants_all == (invocation->arguments.count > 0))
		return invocation_usage_error(invocation, "ack needs either the names of alarms or --all");
	return client_run(invocation, "ack",
			  wants_all ? json_pack("{sb}", "all", true)
				    : json_pack("{so}", "names", client_words(invocation, 0)),
			  show_acknowledged);
}

static const struct command_option alarms_options[] = {
	{ "all", NULL, "include alarms that are inactive and acknowledged" },
	{ 0 },
};

static const struct command_option events_options[] = {
	{ "follow", NULL, "keep showing new events as they occur", 'f' },
	{ "lines", "N", "number of recent events to show (default: 100)", 'n' },
	{ "all", NULL, "show all stored events" },
	{ "since", "TIME", "only events from this recent period, such as 8h" },
	{ "priority", "N", "only events of at least this priority" },
	{ "csv", NULL, "print as CSV, with times in UTC" },
	{ 0 },
};

static const struct command_option ack_options[] = {
	{ "all", NULL, "acknowledge all unacknowledged alarms" },
	{ 0 },
};

const struct command alarm_commands[] = {
	{ "alarms", "", "show the alarms that are active or unacknowledged", 0, 0, alarms_options, list_alarms },
	{ "events", "[PATTERN]", "show the alarm history, for all alarms or those that match", 0, 1, events_options,
	  list_events },
	{ "ack", "[ALARM...]", "acknowledge alarms", 0, ANY_NUMBER, ack_options, acknowledge },
	{ 0 },
};
