#include "control/commands/backup/file_transfers.h"

#include <openssl/evp.h>
#include <stdlib.h>
#include <string.h>
#include <sys/param.h>
#include <unistd.h>

#include "base/file.h"
#include "control/commands/commands.h"
#include "runtime/storage/timer.h"

struct file_transfers {
	struct worker *worker;
	struct event *timer;
	int64_t last_id;
	struct file_transfer slots[MOST_TRANSFERS];
};

static void close_file(void *descriptor)
{
	close(*(int *)descriptor);
	free(descriptor);
}

/* Freeing a large file's blocks takes long. */
void file_transfer_end(struct file_transfer *transfer)
{
	if (transfer->descriptor >= 0 && transfer->all->worker)
		worker_submit(transfer->all->worker, close_file, NULL, memory_copy(&transfer->descriptor, sizeof(int)));
	else if (transfer->descriptor >= 0)
		close(transfer->descriptor);
	*transfer = (struct file_transfer){ 0 };
}

static void end_idle(UNUSED evutil_socket_t descriptor, UNUSED short what, void *context)
{
	struct file_transfers *transfers = context;
	for (struct file_transfer *each = transfers->slots; each < transfers->slots + MOST_TRANSFERS; each++)
		if (each->id && !each->request &&
		    clock_monotonic_ns() - each->used_ns >= SECONDS(TRANSFER_IDLE_SECONDS))
			file_transfer_end(each);
		else if (each->id)
			timer_start(transfers->timer, SECONDS(TRANSFER_IDLE_SECONDS) / 10);
}

struct file_transfers *file_transfers_open(struct event_base *events, struct error *error)
{
	struct worker *worker = worker_create(events, "transfers", error);
	if (!worker)
		return NULL;
	struct file_transfers *transfers = memory_allocate(1, sizeof(*transfers));
	/* Numbers from before a restart are not met again. */
	*transfers =
		(struct file_transfers){ worker, evtimer_new(events, end_idle, transfers), clock_wall_ns() / US(1) };
	return transfers;
}

void file_transfers_finish(struct file_transfers *transfers)
{
	if (!transfers)
		return;
	worker_destroy(transfers->worker);
	transfers->worker = NULL;
}

void file_transfers_close(struct file_transfers *transfers)
{
	if (!transfers)
		return;
	for (struct file_transfer *each = transfers->slots; each < transfers->slots + MOST_TRANSFERS; each++)
		if (each->id)
			file_transfer_end(each);
	timer_free(transfers->timer);
	free(transfers);
}

struct worker *file_transfers_worker(const struct file_transfers *transfers)
{
	return transfers->worker;
}

/* A free one, or else the one that has waited longest, unless it belongs to a higher role. */
static struct file_transfer *choose_slot(struct file_transfers *transfers, enum pss4k_role role)
{
	struct file_transfer *chosen = NULL;
	for (struct file_transfer *each = transfers->slots; each < transfers->slots + MOST_TRANSFERS; each++) {
		if (!each->id)
			return each;
		if (!each->request && each->owner.role <= role && (!chosen || each->used_ns < chosen->used_ns))
			chosen = each;
	}
	return chosen;
}

struct file_transfer *file_transfer_begin(struct request *request, bool is_incoming)
{
	struct file_transfers *transfers = request->control->transfers;
	struct file_transfer *transfer = choose_slot(transfers, request->caller.role);
	if (!transfer) {
		request_fail(request, API_REFUSED, "too many backups and uploads are under way; try again later");
		return NULL;
	}
	if (transfer->id)
		file_transfer_end(transfer);
	*transfer = (struct file_transfer){
		transfers,          ++transfers->last_id,  request->caller, -1, .is_incoming = is_incoming,
		.request = request, .refusal = API_REFUSED
	};
	timer_start(transfers->timer, SECONDS(TRANSFER_IDLE_SECONDS) / 10);
	return transfer;
}

struct file_transfer *file_transfer_find(struct request *request, bool is_incoming)
{
	struct file_transfers *transfers = request->control->transfers;
	for (struct file_transfer *each = transfers->slots; each < transfers->slots + MOST_TRANSFERS; each++)
		if (each->id && each->id == request_integer(request, "transfer", 0) && !each->request &&
		    each->is_incoming == is_incoming && each->owner.role <= request->caller.role &&
		    strcmp(each->owner.name, request->caller.name) == 0) {
			each->request = request;
			return each;
		}
	request_fail(request, API_REFUSED, "you have no such transfer; it may have ended, or be in use");
	return NULL;
}

void file_transfer_reply(struct file_transfer *transfer)
{
	struct request *request = transfer->request;
	json_t *answer = transfer->answer;
	if (!answer) {
		request_fail(request, transfer->refusal, transfer->error.message);
		file_transfer_end(transfer);
		return;
	}
	json_object_set_new(answer, "transfer", json_integer(transfer->id));
	json_object_set_new(answer, "size", json_integer((json_int_t)transfer->size));
	transfer->request = NULL;
	transfer->answer = NULL;
	transfer->used_ns = clock_monotonic_ns();
	if (json_is_true(json_object_get(answer, "last")))
		file_transfer_end(transfer);
	request->reply(request, API_DONE, answer);
}

static void reply_after_work(void *transfer)
{
	file_transfer_reply(transfer);
}

void file_transfer_submit(struct file_transfer *transfer, worker_function *work)
{
	worker_submit(transfer->all->worker, work, reply_after_work, transfer);
}

static void read_part(void *context)
{
	struct file_transfer *transfer = context;
	uint64_t offset = MIN((uint64_t)request_integer(transfer->request, "offset", 0), transfer->size);
	size_t size = MIN(TRANSFER_PART_SIZE, transfer->size - offset);
	uint8_t *bytes = memory_allocate(size + 1, 1), *text = memory_allocate(size / 3 + 2, 4);
	if (file_read_at(transfer->descriptor, bytes, size, offset)) {
		size_t length = (size_t)EVP_EncodeBlock(text, bytes, (int)size);
		transfer->answer = json_pack("{so sb}", "data", json_stringn_nocheck((const char *)text, length),
					     "last", offset + size == transfer->size);
	} else {
		error_set_errno(&transfer->error, "cannot read the transfer's file");
	}
	free(bytes);
	free(text);
}

void command_transfer(struct request *request)
{
	struct file_transfer *transfer = file_transfer_find(request, false);
	if (transfer)
		file_transfer_submit(transfer, read_part);
}
