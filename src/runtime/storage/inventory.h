/*
 * Notes which files the state directory has. Without that, a device that has lost its accounts, key or name would look
 * like one that never had any. The functions block.
 */
#pragma once

#include "base/text.h"
#include "runtime/storage/state_files.h"

/* At the start: appends the names of the files that have gone since the last note, with commas between them. */
void inventory_check(const struct store *store, struct text *missing);

/* While the daemon runs, it notes only files that the daemon does not remove, as a crash would leave the note wrong. */
void inventory_note(const struct store *store, bool is_at_exit);
