/* How a device is told from others: its serial number, the name that it was given, and its blinking. */
#pragma once

#include "runtime/device/parts/diagnostics.h"
#include "runtime/storage/store.h"

enum {
	IDENTITY_MAX_NAME_LENGTH = 128,
	IDENTITY_SERIAL_DIGITS = 9
};

struct identity {
	char name[IDENTITY_MAX_NAME_LENGTH + 1]; /* "" until it is named */
	char serial[IDENTITY_SERIAL_DIGITS + 1]; /* "" until it has listened on the network */
	int64_t blinks_until_ns;
};

bool identity_is_name(const char *text);

/* Reads what the state directory has. This and the next two block. */
void identity_load(struct identity *identity, const struct store *store);
/* Draws and stores a serial number unless there is one. */
void identity_ensure_serial(struct identity *identity, const struct store *store);

/* The caller then puts it into the struct. */
bool identity_store_name(const struct store *store, const char *name, struct error *error);

void identity_blink(struct identity *identity, struct diagnostics *diagnostics, const char *device_name,
		    int64_t duration_ns);
bool identity_is_blinking(const struct identity *identity);
