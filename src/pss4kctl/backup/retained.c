#include "pss4kctl/backup/retained.h"

#include <fcntl.h>
#include <inttypes.h>
#include <string.h>
#include <unistd.h>

#include "base/file.h"
#include "base/log.h"
#include "base/path.h"
#include "image/format.h"
#include "pss4kctl/answer.h"
#include "pss4kctl/online/client.h"
#include "pss4kctl/online/online.h"
#include "pss4kctl/online/output.h"
#include "runtime/storage/retain_copies.h"

#define SIGNATURE "P4KRETN"

bool retained_is_copy(const char *path)
{
	char start[sizeof(SIGNATURE)] = "";
	int descriptor = open(path, O_RDONLY | O_NONBLOCK | O_CLOEXEC);
	if (descriptor < 0)
		return retain_copy_is_name(path);
	file_read_at(descriptor, start, strlen(SIGNATURE), 0);
	close(descriptor);
	return strcmp(start, SIGNATURE) == 0;
}

static void show_list(const json_t *answer)
{
	if (!json_array_size(json_object_get(answer, "copies"))) {
		output_line(STYLE_PLAIN, "The device has no dated copies of retained values.");
		return;
	}
	struct table table = { 0 };
	char time[LOCAL_TIME_SIZE];
	table_head(&table, (const char *const[]){ "TIME", "RESOURCE", "BEFORE", "NAME", NULL });
	FIELD_EACH(copy, answer, "copies") {
		table_row(&table);
		table_cell(&table, STYLE_PLAIN, "%.19s", local_time(copy, "time", time));
		table_cell(&table, STYLE_PLAIN, "%s", json_field_text(copy, "resource"));
		table_cell(&table, STYLE_PLAIN, "%s", json_field_text(copy, "cause"));
		table_cell(&table, STYLE_PLAIN, "%s", json_field_text(copy, "name"));
	}
	table_print(&table, "");
}

enum exit_code retained_list(const struct invocation *invocation)
{
	return client_run(invocation, "retain_copies", NULL, show_list);
}

static void show_restored(const json_t *answer)
{
	online_show_losses(answer, "These values do not fit the project");
	output_line(STYLE_PLAIN, "%" PRId64 " retained values are restored.", json_field_number(answer, "restored"));
	online_show_copies(answer);
}

/* The name tells the device which resource a file is for. */
enum exit_code retained_restore(const struct invocation *invocation, const char *path)
{
	if (invocation_option(invocation, "dry-run"))
		return invocation_usage_error(invocation, "--dry-run goes with a backup, not with retained values");
	struct text bytes = { 0 };
	struct error error;
	bool is_local = path_is_file(path);
	if (is_local && !file_read(path, IMAGE_MAX_FILE_SIZE, &bytes, &error)) {
		log_message(LOG_LEVEL_ERROR, "%s", error.message);
		text_release(&bytes);
		return EXIT_REFUSED;
	}
	struct client client = { invocation };
	const char *name = !is_local ? path : path_has_extension(path, "fs") ? "retain.fs" : "retain.st";
	json_t *answer = NULL;
	enum exit_code code = client_post_large(&client, arena_format(&client.arena, "retain_restore?name=%s", name),
						&bytes, &answer);
	if (answer)
		answer_show(invocation, answer, show_restored);
	text_release(&bytes);
	client_close(&client);
	return code;
}
