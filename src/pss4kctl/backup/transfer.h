/* Takes a file from a device, or gives it one, part by part. Each function prints its own errors. */
#pragma once

#include "pss4kctl/online/client.h"

/* `begun` is the answer that has announced the file. It goes to the descriptor, or is appended to `bytes`. */
enum exit_code transfer_receive(struct client *client, const json_t *begun, int descriptor, struct text *bytes);

/* Calls a command without arguments that announces a file, and appends that file. */
enum exit_code transfer_fetch(struct client *client, const char *command, struct text *bytes);

/* Sends a backup, and gives the number of the transfer that holds it. */
enum exit_code transfer_send(struct client *client, int descriptor, uint64_t size, int64_t *transfer);
