/* The commands `backup` and `restore`. */
#include <ctype.h>
#include <fcntl.h>
#include <inttypes.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <time.h>
#include <unistd.h>

#include "base/durable.h"
#include "base/log.h"
#include "base/path.h"
#include "pss4kctl/answer.h"
#include "pss4kctl/backup/commands.h"
#include "pss4kctl/backup/retained.h"
#include "pss4kctl/backup/transfer.h"
#include "pss4kctl/offline/common.h"
#include "pss4kctl/online/known_hosts.h"
#include "pss4kctl/online/output.h"
#include "runtime/backup/archive.h"

static enum exit_code refuse(const struct error *error)
{
	log_message(LOG_LEVEL_ERROR, "%s", error->message);
	return EXIT_REFUSED;
}

static void show_content(const json_t *manifest)
{
	char time[LOCAL_TIME_SIZE];
	output(STYLE_PLAIN, "Backup of %.19s", local_time(manifest, "time", time));
	if (*json_field_text(manifest, "device"))
		output(STYLE_PLAIN, ", device '%s'", json_field_text(manifest, "device"));
	if (*json_field_text(manifest, "project"))
		output(STYLE_PLAIN, ", project '%s' (%.12s)", json_field_text(manifest, "project"),
		       json_field_text(manifest, "checksum"));
	output_line(STYLE_PLAIN, ", %" PRId64 " files.", json_field_number(manifest, "files"));
}

static void warn_of_gaps(const json_t *manifest)
{
	FIELD_EACH(gap, manifest, "left_out")
		log_message(LOG_LEVEL_WARNING, "the backup lacks %s: %s", json_field_text(gap, "file"),
			    json_field_text(gap, "cause"));
}

static void show_saved(const json_t *answer)
{
	show_content(answer);
	output_line(STYLE_PLAIN, "Saved as %s, %" PRId64 " bytes. It holds the device's keys, so keep it safe.",
		    json_field_text(answer, "file"), json_field_number(answer, "size"));
}

/* The name comes from the device, so it must not choose the folder. */
static const char *usual_path(struct arena *arena, const json_t *manifest)
{
	char date[32], *device = arena_format(arena, "%.128s",
					      *json_field_text(manifest, "device") ? json_field_text(manifest, "device")
										   : "pss4k");
	time_t now = time(NULL);
	struct tm local;
	strftime(date, sizeof(date), "%Y%m%d-%H%M%S", localtime_r(&now, &local));
	for (char *at = device; *at; at++)
		if (!isalnum((unsigned char)*at) && *at != '-')
			*at = '_';
	return arena_format(arena, "%s-%s.p4b", device, date);
}

/* A link is followed. NULL if the file must not be replaced. */
static const char *resolve_target(struct arena *arena, const char *path)
{
	struct stat status;
	if (lstat(path, &status))
		return path;
	char *real = path_is_file(path) ? realpath(path, NULL) : NULL;
	if (!real)
		log_message(LOG_LEVEL_ERROR, "%s is no ordinary file; give the name of one with -o", path);
	path = real && offline_may_overwrite(real) ? arena_copy_text(arena, real) : NULL;
	free(real);
	return path;
}

/* An earlier backup of this name is replaced only by one that is whole, and on the disk. */
static enum exit_code receive_backup(struct client *client, const json_t *begun, const char *path)
{
	struct error error;
	char *staged = arena_format(&client->arena, "%s.XXXXXX.new", path);
	int descriptor = mkostemps(staged, sizeof(".new") - 1, O_CLOEXEC);
	if (descriptor < 0) {
		error_set_errno(&error, "cannot create %s", path);
		return refuse(&error);
	}
	enum exit_code code = transfer_receive(client, begun, descriptor, NULL);
	if (code == EXIT_DONE && !(archive_read(descriptor, NULL, NULL, &error) &&
				   (!fsync(descriptor) || error_set_errno(&error, "cannot write %s", path)) &&
				   durable_rename(staged, path, &error)))
		code = refuse(&error);
	struct stat status;
	if (code != EXIT_DONE)
		unlink(staged);
	else if (!fstat(descriptor, &status) && status.st_mode & (S_IRWXG | S_IRWXO))
		log_message(LOG_LEVEL_WARNING, "this file system lets other users read %s", path);
	close(descriptor);
	return code;
}

enum exit_code backup_save(const struct invocation *invocation)
{
	struct client client = { invocation };
	const char *given = invocation_option(invocation, "output");
	const char *path = given ? resolve_target(&client.arena, given) : NULL;
	json_t *answer = NULL;
	enum exit_code code =
		given && !path
			? EXIT_REFUSED
			: client_call(&client, "backup",
				      json_pack("{sb}", "partial", invocation_option(invocation, "partial") != NULL),
				      &answer);
	if (code == EXIT_DONE && !given)
		given = path = usual_path(&client.arena, answer);
	if (code == EXIT_DONE)
		code = receive_backup(&client, answer, path);
	if (code == EXIT_DONE) {
		warn_of_gaps(answer);
		json_object_del(answer, "transfer");
		json_object_set_new(answer, "file", json_word(given));
		answer_show(invocation, json_incref(answer), show_saved);
	}
	json_decref(answer);
	client_close(&client);
	return code;
}

static void show_accepted(const json_t *answer)
{
	show_content(answer);
	output_line(STYLE_PLAIN, "The device would accept it; nothing was changed.");
}

static void show_restored(const json_t *answer)
{
	show_content(answer);
	if (json_field_flag(answer, "accounts"))
		output_line(STYLE_PLAIN, "The accounts and passwords are now those of the backup.");
	if (*json_field_text(answer, "fingerprint"))
		output_line(STYLE_PLAIN, "The device's key now has the fingerprint %s.",
			    json_field_text(answer, "fingerprint"));
	output_line(STYLE_PLAIN, "It is restored, and the device has restarted. 'status' shows its state.");
}

/* The answer has come through the old key, so it vouches for the new one. */
static enum exit_code follow_restart(struct client *client, const json_t *answer)
{
	const char *fingerprint = json_field_text(answer, "fingerprint");
	bool has_new_key = strncmp(client->base, "https:", strlen("https:")) == 0 &&
			   strncmp(fingerprint, "sha256//", strlen("sha256//")) == 0 && !strpbrk(fingerprint, " \n");
	if (has_new_key)
		known_hosts_store(client->place, fingerprint);
	if (json_field_flag(answer, "command_line_project"))
		log_message(LOG_LEVEL_WARNING,
			    "the daemon's command line names a PROJECT, which will run instead of the "
			    "restored one after its next start");
	if (client_await_restart(client, has_new_key ? fingerprint : NULL))
		return EXIT_DONE;
	log_message(LOG_LEVEL_ERROR,
		    "the device has accepted the backup, but has not come back; see the daemon's messages");
	return EXIT_UNREACHABLE;
}

static enum exit_code send_backup(const struct invocation *invocation, int descriptor, uint64_t size)
{
	struct client client = { invocation };
	bool dry_run = invocation_option(invocation, "dry-run");
	json_t *answer = NULL;
	int64_t transfer;
	enum exit_code code = transfer_send(&client, descriptor, size, &transfer);
	if (code == EXIT_DONE)
		code = client_post(&client,
				   arena_format(&client.arena, "restore?transfer=%" PRId64 "&dry_run=%s", transfer,
						dry_run ? "true" : "false"),
				   "", 0, &answer);
	if (code == EXIT_DONE && !dry_run)
		code = follow_restart(&client, answer);
	if (code == EXIT_DONE) {
		warn_of_gaps(answer);
		answer_show(invocation, json_incref(answer), dry_run ? show_accepted : show_restored);
	}
	json_decref(answer);
	client_close(&client);
	return code;
}

/* The device checks it again, and more. */
enum exit_code backup_restore(const struct invocation *invocation)
{
	if (!invocation_option(invocation, "list") == !invocation->arguments.count)
		return invocation_usage_error(invocation, "restore needs either FILE or --list");
	if (!invocation->arguments.count)
		return retained_list(invocation);
	const char *path = invocation->arguments.items[0];
	if (retained_is_copy(path))
		return retained_restore(invocation, path);
	struct error error;
	struct stat status;
	int descriptor = open(path, O_RDONLY | O_NONBLOCK | O_CLOEXEC);
	if (descriptor < 0) {
		error_set_errno(&error, "cannot open %s", path);
		return refuse(&error);
	}
	bool is_whole = ((!fstat(descriptor, &status) && S_ISREG(status.st_mode)) ||
			 error_set(&error, "this is not a pss4k backup: it is no ordinary file")) &&
			archive_read(descriptor, NULL, NULL, &error);
	if (!is_whole)
		error_prefix(&error, "%s", path);
	enum exit_code code = is_whole ? send_backup(invocation, descriptor, (uint64_t)status.st_size) : refuse(&error);
	close(descriptor);
	return code;
}
