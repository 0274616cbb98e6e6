/* Shows a device at a glance. */
#include <ctype.h>
#include <string.h>

#include "base/clock.h"
#include "pss4kctl/online/client.h"
#include "pss4kctl/online/online.h"
#include "pss4kctl/online/output.h"

enum {
	MOST_MESSAGES_SHOWN = 8
};

static bool is(const json_t *object, const char *key, const char *text)
{
	return strcmp(json_field_text(object, key), text) == 0;
}

static const char *capitals(struct arena *arena, const char *text)
{
	char *copy = arena_copy_text(arena, text);
	for (char *at = copy; *at; at++)
		*at = (char)toupper((unsigned char)*at);
	return copy;
}

static enum style state_style(const json_t *object, bool has_error)
{
	return has_error ? STYLE_RED : is(object, "state", "run") ? STYLE_GREEN : STYLE_YELLOW;
}

/* What keeps a program from running, other than a stop. */
static const char *fault_of(const json_t *resource)
{
	return is(resource, "condition", "run") || is(resource, "condition", "stopped")
		       ? NULL
		       : json_field_text(resource, "condition");
}

/* The device stays in RUN after a task's fault, but that must not be the first thing that a reader sees. */
static void show_state(struct arena *arena, const json_t *status)
{
	const char *name, *faults = NULL;
	json_t *resource;
	json_object_foreach(json_object_get(status, "resources"), name, resource)
		if (fault_of(resource))
			faults = arena_format(arena, "%s%s%s: %s", faults ? faults : "", faults ? ", " : "",
					      capitals(arena, name), fault_of(resource));
	if (!faults)
		output(state_style(status, false), "%s", capitals(arena, json_field_text(status, "state")));
	else
		output(STYLE_RED, "%s (%s)", is(status, "state", "run") ? "FAULT" : "STOP", faults);
}

static void show_heading(struct arena *arena, const json_t *status)
{
	const json_t *project = json_object_get(status, "project");
	output(STYLE_BOLD, "%s  ", json_field_text(status, "device"));
	show_state(arena, status);
	if (json_is_object(project))
		output(STYLE_PLAIN, "  project %s (%.12s, %s)", json_field_text(project, "name"),
		       json_field_text(project, "checksum"),
		       json_field_flag(project, "stored") ? "stored" : "not stored");
	else
		output(STYLE_PLAIN, "  no project; 'pss4kctl download' gives it one");
	output_line(STYLE_FAINT, "  up %s",
		    short_duration(arena, json_field_number(status, "uptime_ns") / MS(100) * MS(100)));
	if (*json_field_text(project, "fs_checksum"))
		output_line(STYLE_FAINT, "FS checksum %s", json_field_text(project, "fs_checksum"));
}

static void show_leds(const json_t *status)
{
	const char *name, *gap = "";
	json_t *led;
	json_object_foreach(json_object_get(status, "leds"), name, led) {
		const char *colour = json_is_string(led) ? json_string_value(led) : "off";
		bool is_off = strcmp(colour, "off") == 0;
		enum style style = is_off                    ? STYLE_FAINT
				   : strstr(colour, "red")   ? STYLE_RED
				   : strstr(colour, "green") ? STYLE_GREEN
							     : STYLE_YELLOW;
		if (output_has_colour())
			output(style, "%s%s %s", gap,
			       is_off                       ? "\u25CB"
			       : strstr(colour, "flashing") ? "\u25D0"
							    : "\u25CF",
			       name);
		else
			output(style, "%s[%s %s]", gap, name, colour);
		gap = output_has_colour() ? "   " : " ";
	}
	putchar('\n');
}

static void add_times(struct table *table, const json_t *task, const char *key, const char *const names[3])
{
	const json_t *times = json_object_get(task, key);
	const char *texts[3];
	for (int index = 0; index < 3; index++)
		texts[index] = short_duration(&table->arena, json_field_number(times, names[index]));
	if (json_field_number(task, "cycles"))
		table_cell(table, STYLE_PLAIN, "%s / %s / %s", texts[0], texts[1], texts[2]);
	else
		table_cell(table, STYLE_FAINT, "-");
}

static void add_task(struct table *table, const char *name, const json_t *task)
{
	char cycle[DURATION_TEXT_SIZE];
	table_row(table);
	table_cell(table, STYLE_PLAIN, "%s", name);
	table_cell(table, state_style(task, *json_field_text(task, "fault")), "%s",
		   capitals(&table->arena, json_field_text(task, "state")));
	table_cell(table, STYLE_PLAIN, "%s",
		   json_field_number(task, "cycle_ns") ? duration_format(json_field_number(task, "cycle_ns"), cycle)
						       : "event");
	table_cell(table, STYLE_PLAIN, "%lld", (long long)json_field_number(task, "cycles"));
	table_cell(table, json_field_number(task, "late") ? STYLE_YELLOW : STYLE_PLAIN, "%lld",
		   (long long)json_field_number(task, "late"));
	add_times(table, task, "execution_ns", (const char *const[]){ "min", "current", "max" });
	add_times(table, task, "latency_ns", (const char *const[]){ "median", "p99", "max" });
}

static int64_t bucket_cycles(const json_t *task, size_t bucket)
{
	return json_field_number(json_array_get(json_object_get(task, "latency_histogram"), bucket), "cycles");
}

/* One column for each bucket that any task has cycles in. */
static void show_histogram(json_t *tasks)
{
	const json_t *first = json_object_iter_value(json_object_iter(tasks));
	const char *name;
	json_t *task;
	uint32_t used = 0;
	json_object_foreach(tasks, name, task)
		for (size_t bucket = 0; bucket < TABLE_MAX_COLUMNS - 1; bucket++)
			used |= (bucket_cycles(task, bucket) > 0) << bucket;
	if (!used)
		return;
	struct table table = { .right = ~1U };
	table_head(&table, (const char *const[]){ "LATENCY", NULL });
	FIELD_EACH(bucket, first, "latency_histogram")
		if (used >> bucket_index & 1)
			table_cell(&table, STYLE_FAINT, json_field_number(bucket, "below_ns") ? "<%s" : "more",
				   short_duration(&table.arena, json_field_number(bucket, "below_ns")));
	json_object_foreach(tasks, name, task) {
		table_row(&table);
		table_cell(&table, STYLE_PLAIN, "%s", name);
		for (uint32_t left = used; left; left &= left - 1)
			table_cell(&table, STYLE_PLAIN, "%lld", (long long)bucket_cycles(task, __builtin_ctz(left)));
	}
	putchar('\n');
	table_print(&table, "  ");
}

static const char *engine_words(const json_t *resource)
{
	bool is_native = is(resource, "engine", "native");
	if (json_object_get(resource, "channels"))
		return is_native ? "two channels, native code and interpreter"
				 : "two interpreters, so the channels are not diverse";
	return is_native ? "native code" : json_field_text(resource, "engine");
}

static void show_resource(struct arena *arena, const char *name, const json_t *resource)
{
	bool has_error = fault_of(resource);
	putchar('\n');
	output(STYLE_BOLD, "%s resource  ", capitals(arena, name));
	output(state_style(resource, has_error), "%s%s%s", capitals(arena, json_field_text(resource, "state")),
	       has_error ? ", " : "", has_error ? json_field_text(resource, "condition") : "");
	output_line(STYLE_FAINT, "  %s%s%s", engine_words(resource),
		    *json_field_text(resource, "engine_reason") ? ": " : "",
		    json_field_text(resource, "engine_reason"));
	struct table table = { 0 };
	table_head(&table, (const char *const[]){ "TASK", "STATE", ">CYCLE", ">CYCLES", ">LATE", "TIME min/now/max",
						  "LATENCY median/p99/max", NULL });
	json_t *tasks = json_object_get(resource, "tasks"), *task;
	json_object_foreach(tasks, name, task)
		add_task(&table, name, task);
	table_print(&table, "  ");
	show_histogram(tasks);
}

static void add_link(struct table *table, const json_t *link)
{
	table_row(table);
	table_cell(table, STYLE_PLAIN, "%s", json_field_text(link, "name"));
	table_cell(table,
		   is(link, "state", "up")       ? STYLE_GREEN
		   : is(link, "state", "faulty") ? STYLE_RED
						 : STYLE_FAINT,
		   "%s", json_field_text(link, "state"));
	table_cell(table, STYLE_PLAIN, "%lld", (long long)json_field_number(link, "received"));
	table_cell(table, STYLE_PLAIN, "%lld", (long long)json_field_number(link, "sent"));
	table_cell(table, json_field_number(link, "errors") ? STYLE_YELLOW : STYLE_PLAIN, "%lld",
		   (long long)json_field_number(link, "errors"));
	table_cell(table, STYLE_PLAIN, "%s", json_field_text(link, "detail"));
}

static void show_section(struct arena *arena, const char *name, const json_t *section)
{
	bool has_error = json_field_flag(section, "error");
	putchar('\n');
	output(STYLE_BOLD, "Section %s  ", name);
	output_line(state_style(section, has_error), "%s%s", capitals(arena, json_field_text(section, "state")),
		    has_error ? ", with error" : "");
	struct table table = { 0 };
	FIELD_EACH(link, section, "links") {
		if (!link_index)
			table_head(&table,
				   (const char *const[]){ "LINK", "STATE", ">RECEIVED", ">SENT", ">ERRORS", NULL });
		add_link(&table, link);
	}
	table_print(&table, "  ");
}

static void show_forces(const json_t *status)
{
	struct table table = { 0 };
	FIELD_EACH(force, status, "forces") {
		table_row(&table);
		table_cell(&table, STYLE_YELLOW, "%s := %s", json_field_text(force, "name"),
			   json_field_text(force, "value"));
		table_cell(&table, STYLE_PLAIN, "%s", json_is_false(json_object_get(force, "valid")) ? "invalid" : "");
		if (json_is_integer(json_object_get(force, "left_ns")))
			table_cell(&table, STYLE_PLAIN, "%s left, then %s",
				   short_duration(&table.arena, json_field_number(force, "left_ns")),
				   json_field_text(force, "on_expiry"));
		else
			table_cell(&table, STYLE_PLAIN, "no time limit");
		table_cell(&table, STYLE_PLAIN, "%s", json_field_flag(force, "active") ? "" : "suspended in STOP");
	}
	if (table.rows.count) {
		putchar('\n');
		output_line(STYLE_YELLOW, "FORCED");
	}
	table_print(&table, "  ");
}

static void show_messages(const json_t *status)
{
	size_t count = json_array_size(json_object_get(status, "messages"));
	if (!count)
		return;
	putchar('\n');
	output(STYLE_BOLD, "Messages");
	output_line(STYLE_FAINT, "  'pss4kctl diag' has the remedies");
	struct table table = { 0 };
	FIELD_EACH(message, status, "messages") {
		if (message_index == MOST_MESSAGES_SHOWN)
			break;
		table_row(&table);
		table_cell(&table, severity_style(message), "%s", json_field_text(message, "severity"));
		table_cell(&table, STYLE_PLAIN, "%s", json_field_text(message, "address"));
		table_cell(&table, STYLE_PLAIN, "%s", json_field_text(message, "text"));
	}
	table_print(&table, "  ");
	if (count > MOST_MESSAGES_SHOWN)
		output_line(STYLE_FAINT, "  and %zu more", count - MOST_MESSAGES_SHOWN);
}

static void show_realtime(const json_t *status)
{
	const json_t *realtime = json_object_get(status, "realtime");
	bool is_scheduled = json_field_flag(realtime, "scheduling"),
	     is_locked = json_field_flag(realtime, "memory_locked");
	if (!json_object_size(json_object_get(status, "resources")))
		return;
	output_line(is_scheduled ? STYLE_FAINT : STYLE_YELLOW, "%s, %s%s",
		    is_scheduled ? "real-time priority" : "normal priority, not real time",
		    is_locked ? "memory locked" : "memory not locked",
		    is_scheduled && is_locked ? "" : "; see 'pss4kctl doctor'");
}

static void show_enables(const json_t *status)
{
	struct table table = { 0 };
	FIELD_EACH(enable, status, "enables") {
		bool is_enabled = json_field_flag(enable, "enabled");
		if (!enable_index) {
			putchar('\n');
			table_head(&table, (const char *const[]){ "FS OUTPUT", "SOURCE", "ENABLE", "STATE", NULL });
		}
		table_row(&table);
		table_cell(&table, STYLE_PLAIN, "%s", json_field_text(enable, "output"));
		table_cell(&table, STYLE_PLAIN, "%s", json_field_text(enable, "source"));
		table_cell(&table, STYLE_PLAIN, "%s", json_field_text(enable, "enable"));
		table_cell(&table, is_enabled ? STYLE_GREEN : STYLE_YELLOW, "%s",
			   is_enabled ? "enabled" : "not enabled");
	}
	table_print(&table, "  ");
}

static void show_status(const json_t *status)
{
	struct arena arena = { 0 };
	const char *name;
	json_t *part;
	show_heading(&arena, status);
	show_leds(status);
	show_realtime(status);
	show_messages(status);
	show_forces(status);
	json_object_foreach(json_object_get(status, "resources"), name, part)
		show_resource(&arena, name, part);
	json_object_foreach(json_object_get(status, "sections"), name, part)
		show_section(&arena, name, part);
	show_enables(status);
	arena_release(&arena);
}

enum exit_code online_status(const struct invocation *invocation)
{
	return client_run(invocation, "status", NULL, show_status);
}
