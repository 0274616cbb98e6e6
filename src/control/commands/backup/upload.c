/* The commands that give the device's project back: its image, or the outline by which `diff` compares it. */
#include <stdlib.h>
#include <string.h>

#include "base/encoding.h"
#include "base/file.h"
#include "control/commands/backup/file_transfers.h"
#include "control/commands/commands.h"
#include "image/sealed_text.h"
#include "runtime/backup/contents.h"
#include "runtime/device/backup.h"

struct upload {
	struct file_transfer *transfer;
	bool is_outline;
	struct text bytes;
};

static enum step_result read_image(struct operation *operation)
{
	struct upload *upload = operation->completion.context;
	return step_from(backup_read_image(device_of(operation), &upload->bytes, &operation->error));
}

/* An editor's file has no comments of ST's kind to tell apart, so there the word alone counts. */
static bool has_sealed_block(const struct image *image)
{
	struct text text = { 0 };
	bool has_one = false;
	LIST_EACH(source, image->sources) {
		has_one = has_one || sealed_text_hide((*source)->text, &text);
		text_release(&text);
	}
	LIST_EACH(file, image->files) {
		has_one =
			has_one || (file->source == IR_NONE && encoding_decode(file->bytes, file->size, &text, NULL) &&
				    strcasestr(text_string(&text), "{sealed"));
		text_release(&text);
	}
	return has_one;
}

static bool prepare(struct upload *upload, const struct image *image)
{
	struct file_transfer *transfer = upload->transfer;
	const struct request *request = transfer->request;
	if (upload->is_outline) {
		text_release(&upload->bytes);
		request->control->outline(image, &upload->bytes);
	} else if (request->caller.role < PSS4K_ROLE_ADMINISTRATOR && has_sealed_block(image)) {
		transfer->refusal = API_FORBIDDEN;
		return error_set(&transfer->error,
				 "the project has sealed blocks, so upload needs the role administrator, but %s is %s",
				 request->caller.name, role_names[request->caller.role]);
	}
	transfer->size = upload->bytes.length;
	transfer->descriptor = state_spool_open(state_spool_directory(request->device->store.directory, transfer->size),
						&transfer->error);
	return transfer->descriptor >= 0 &&
	       (file_write_all(transfer->descriptor, upload->bytes.bytes, upload->bytes.length) ||
		error_set_errno(&transfer->error, "cannot write a copy of the project"));
}

static void spool(void *context)
{
	struct upload *upload = context;
	struct file_transfer *transfer = upload->transfer;
	struct image *image = image_decode(upload->bytes.bytes, upload->bytes.length, &transfer->error);
	if (!image)
		error_prefix(&transfer->error, "the stored project");
	else if (prepare(upload, image))
		transfer->answer =
			json_pack("{so so}", "project", json_text(image->project), "device", json_text(image->device));
	image_destroy(image);
	text_release(&upload->bytes);
}

static void conclude(void *context)
{
	struct upload *upload = context;
	file_transfer_reply(upload->transfer);
	free(upload);
}

static void submit(void *context, const struct error *error, UNUSED const void *result)
{
	struct upload *upload = context;
	if (error) {
		upload->transfer->error = *error;
		conclude(upload);
	} else {
		worker_submit(file_transfers_worker(upload->transfer->all), spool, conclude, upload);
	}
}

static void begin(struct request *request, bool is_outline)
{
	static const struct step steps[] = { { read_image, STEP_USES_DISK }, { 0 } };
	struct upload upload = { file_transfer_begin(request, false), is_outline };
	if (upload.transfer)
		operation_queue(device_operation(request->device, steps, 0,
						 (struct completion){ submit, memory_copy(&upload, sizeof(upload)) }));
}

void command_upload(struct request *request)
{
	begin(request, false);
}

void command_outline(struct request *request)
{
	begin(request, true);
}
