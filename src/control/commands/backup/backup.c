/* The commands that make a backup and restore one. */
#include "runtime/device/backup.h"

#include "base/file.h"
#include "base/path.h"
#include "control/auth/account_file.h"
#include "control/commands/backup/file_transfers.h"
#include "control/commands/commands.h"
#include "control/network/tls.h"
#include "runtime/backup/archive.h"
#include "runtime/backup/contents.h"
#include "runtime/device/restore.h"

static void reply_backup(void *context, const struct error *error, const void *result)
{
	struct file_transfer *transfer = context;
	const struct backup_result *backup = result;
	if (error) {
		transfer->error = *error;
	} else {
		transfer->descriptor = backup->descriptor;
		transfer->size = backup->size;
		transfer->answer = json_incref(backup->manifest);
	}
	file_transfer_reply(transfer);
}

void command_backup(struct request *request)
{
	struct file_transfer *transfer = file_transfer_begin(request, false);
	if (transfer)
		backup_request(request->device, file_transfers_worker(transfer->all), request_flag(request, "partial"),
			       (struct completion){ reply_backup, transfer });
}

/* Room is needed for the file, and again for what it holds. */
static bool open_incoming(struct file_transfer *transfer)
{
	const struct request *request = transfer->request;
	transfer->size = (uint64_t)request_integer(request, "size", (int64_t)request->payload_size);
	if (transfer->size > ARCHIVE_MAX_SIZE)
		return error_set(&transfer->error, "the backup is larger than the limit of %d GiB",
				 (int)(ARCHIVE_MAX_SIZE >> 30));
	const char *directory = state_spool_directory(request->device->store.directory, 2 * transfer->size);
	if (!state_has_room(directory, transfer->size))
		return error_set(&transfer->error, "the device has no room for the backup");
	transfer->descriptor = state_spool_open(directory, &transfer->error);
	return transfer->descriptor >= 0;
}

static void receive_part(void *context)
{
	struct file_transfer *transfer = context;
	const struct request *request = transfer->request;
	if (transfer->descriptor < 0 && !open_incoming(transfer))
		return;
	if (request->payload_size > transfer->size - transfer->received) {
		error_set(&transfer->error, "the parts exceed the backup's size");
	} else if (!file_write_all(transfer->descriptor, request->payload, request->payload_size)) {
		error_set_errno(&transfer->error, "cannot store the backup");
	} else {
		transfer->received += request->payload_size;
		transfer->answer = json_pack("{sI}", "received", (json_int_t)transfer->received);
	}
}

static struct file_transfer *find_or_begin(struct request *request)
{
	return (request_integer(request, "transfer", 0) ? file_transfer_find : file_transfer_begin)(request, true);
}

void command_restore_part(struct request *request)
{
	struct file_transfer *transfer = find_or_begin(request);
	if (transfer)
		file_transfer_submit(transfer, receive_part);
}

static bool check_key(const char *folder, json_t *description, struct error *error)
{
	char fingerprint[TLS_FINGERPRINT_SIZE];
	SSL_CTX *context = tls_server_context(folder, error);
	if (!context)
		return false;
	if (tls_fingerprint(SSL_CTX_get0_certificate(context), fingerprint))
		json_object_set_new(description, "fingerprint", json_string(fingerprint));
	SSL_CTX_free(context);
	return true;
}

/* A backup must not lock everybody out. */
static bool check_access(const char *folder, json_t *description, struct error *error)
{
	struct arena arena = { 0 };
	const char *path = path_join(&arena, folder, "accounts.json");
	bool has_key =
		store_has(path_join(&arena, folder, "tls.key")) || store_has(path_join(&arena, folder, "tls.crt"));
	json_object_set_new(description, "accounts", json_boolean(store_has(path)));
	json_object_set_new(description, "fingerprint", json_null());
	json_t *accounts = account_file_load(path, error);
	bool is_right = accounts && (!has_key || check_key(folder, description, error));
	json_decref(accounts);
	arena_release(&arena);
	return is_right || error_prefix(error, "the backup cannot be used");
}

static void reply_restored(void *context, const struct error *error, const void *manifest)
{
	struct file_transfer *transfer = context;
	struct request *request = transfer->request;
	const struct control *control = request->control;
	file_transfer_end(transfer);
	if (request_refuse(request, error))
		return;
	json_t *answer = json_deep_copy(manifest);
	json_object_set_new(answer, "command_line_project", json_boolean(control->load_project));
	if (!request_flag(request, "dry_run"))
		control->restart(control->restart_context);
	request->reply(request, API_DONE, answer);
}

static void restore_received(void *context)
{
	struct file_transfer *transfer = context;
	struct request *request = transfer->request;
	if (!transfer->answer) {
		file_transfer_reply(transfer);
		return;
	}
	json_decref(transfer->answer);
	struct text user = { 0 };
	text_printf(&user, "%s (%s)", request->caller.name, request->caller.origin);
	restore_request(request->device,
			(struct restore_options){ transfer->descriptor, request_flag(request, "dry_run"), user.bytes,
						  check_access },
			(struct completion){ reply_restored, transfer });
	text_release(&user);
}

void command_restore(struct request *request)
{
	struct file_transfer *transfer = find_or_begin(request);
	if (transfer)
		worker_submit(file_transfers_worker(transfer->all), receive_part, restore_received, transfer);
}
