/*
 * Files on their way to or from a client, which takes them part by part. So a request has the same small cost at any
 * size, and only a worker touches the disk.
 */
#pragma once

#include "control/commands/request.h"

enum {
	MOST_TRANSFERS = 4,
	TRANSFER_PART_SIZE = 512 << 10,
	TRANSFER_IDLE_SECONDS = 120
};

struct file_transfer {
	struct file_transfers *all;
	int64_t id; /* 0 in a free slot */
	struct caller owner;
	int descriptor; /* of a nameless file, or -1 */
	uint64_t size, received;
	bool is_incoming;
	struct request *request; /* that uses it now, or NULL */
	int64_t used_ns;
	json_t *answer; /* a worker's, for file_transfer_reply(); NULL after a failure */
	struct error error;
	enum api_status refusal; /* the status of that failure */
};

struct file_transfers *file_transfers_open(struct event_base *events, struct error *error);
/* After the device's last operation: completes what is under way. */
void file_transfers_finish(struct file_transfers *transfers);
/* After the device is destroyed. */
void file_transfers_close(struct file_transfers *transfers);

struct worker *file_transfers_worker(const struct file_transfers *transfers);

/* These two give the transfer to the request, or reply and return NULL. The second reads the argument `transfer`. */
struct file_transfer *file_transfer_begin(struct request *request, bool is_incoming);
struct file_transfer *file_transfer_find(struct request *request, bool is_incoming);

/* Runs `work` with the transfer on the worker, and then replies. */
void file_transfer_submit(struct file_transfer *transfer, worker_function *work);

/* Replies its answer, with its number and size. It ends the transfer if there is none, and replies its error. */
void file_transfer_reply(struct file_transfer *transfer);

void file_transfer_end(struct file_transfer *transfer);
