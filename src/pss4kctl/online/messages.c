/* The commands that show the diagnostic list and the log. */
#include <string.h>

#include "base/clock.h"
#include "pss4kctl/answer.h"
#include "pss4kctl/online/client.h"
#include "pss4kctl/online/online.h"
#include "pss4kctl/online/output.h"
#include "pss4kctl/plant/merge.h"

#define FOLLOW_PAUSE_NS MS(200)

enum {
	USUAL_LINES = 100,
	LINES_AT_ONCE = 1000
};

static void show_local_time(const json_t *message)
{
	char time[LOCAL_TIME_SIZE];
	output(STYLE_FAINT, "%s", local_time(message, "time", time));
}

static void show_detail(const json_t *message, const char *key)
{
	if (!*json_field_text(message, key))
		return;
	output(STYLE_FAINT, "  %-10s ", key);
	output_line(STYLE_PLAIN, "%s", json_field_text(message, key));
}

static void show_messages(const json_t *answer)
{
	if (!json_array_size(json_object_get(answer, "messages")))
		puts("No active messages.");
	FIELD_EACH(message, answer, "messages") {
		fputs(message_index ? "\n" : "", stdout);
		output(severity_style(message), "%s  %s", json_field_text(message, "id"),
		       json_field_text(message, "severity"));
		output(STYLE_PLAIN, ", priority %d, since ", (int)json_field_number(message, "priority"));
		show_local_time(message);
		putchar('\n');
		output_line(STYLE_BOLD, "  %s", json_field_text(message, "text"));
		show_detail(message, "device");
		show_detail(message, "address");
		show_detail(message, "equipment");
		show_detail(message, "location");
		FIELD_EACH(remedy, message, "remedies") {
			output(STYLE_FAINT, "  %-10s ", remedy_index ? "" : "remedy");
			output_line(STYLE_PLAIN, "%zu. %s", remedy_index + 1, json_string_value(remedy));
		}
	}
}

enum exit_code online_diag(const struct invocation *invocation)
{
	if (online_lacks_all(invocation))
		return EXIT_USAGE;
	if (invocation_option(invocation, "all"))
		return merge_diag(invocation, show_messages);
	return client_run(invocation, "diag", NULL, show_messages);
}

static void show_entry(const json_t *entry)
{
	const char *change = json_field_text(entry, "change"), *address = json_field_text(entry, "address");
	bool arrived = strcmp(change, "arrived") == 0, cleared = strcmp(change, "cleared") == 0;
	show_local_time(entry);
	if (*json_field_text(entry, "device"))
		output(STYLE_BOLD, "  %-10s", json_field_text(entry, "device"));
	output(cleared ? STYLE_GREEN : severity_style(entry), "  <%c> %-11s",
	       arrived   ? '+'
	       : cleared ? '-'
			 : '#',
	       json_field_text(entry, "id"));
	output_line(STYLE_PLAIN, "  %s%s%s", address, *address ? ": " : "", json_field_text(entry, "text"));
}

static void show_entries(const json_t *answer)
{
	FIELD_EACH(entry, answer, "entries")
		show_entry(entry);
	if (*json_field_text(answer, "incomplete"))
		output_line(STYLE_RED, "Earlier entries are not shown: %s", json_field_text(answer, "incomplete"));
}

/* The first call asks for one entry even if none is wanted, to learn where the log ends. */
static enum exit_code follow(const struct invocation *invocation, int64_t lines)
{
	struct client client = { invocation };
	json_t *arguments = json_pack("{sI}", "limit", (json_int_t)(lines ? lines : 1)), *answer;
	enum exit_code code;
	int64_t last = 0;
	for (bool shows = lines; (code = client_call(&client, "log", arguments, &answer)) == EXIT_DONE; shows = true) {
		FIELD_EACH(entry, answer, "entries") {
			last = json_field_number(entry, "sequence");
			if (shows && invocation->json)
				answer_print(entry, JSON_COMPACT);
			else if (shows)
				show_entry(entry);
		}
		json_decref(answer);
		if (!client_pause(FOLLOW_PAUSE_NS))
			break;
		arguments = json_pack("{sI si}", "after", (json_int_t)last, "limit", LINES_AT_ONCE);
	}
	client_close(&client);
	return code;
}

enum exit_code online_log(const struct invocation *invocation)
{
	int64_t lines = USUAL_LINES;
	if (online_lacks_all(invocation) || !invocation_count(invocation, "lines", &lines))
		return EXIT_USAGE;
	if (invocation_option(invocation, "all"))
		return merge_log(invocation, lines, show_entries);
	if (invocation_option(invocation, "follow"))
		return follow(invocation, lines);
	return client_run(invocation, "log", json_pack("{sI}", "limit", (json_int_t)lines), show_entries);
}
