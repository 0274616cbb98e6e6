#include "pss4kd/crashes.h"

#include <inttypes.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "base/durable.h"
#include "base/file.h"
#include "runtime/storage/timer.h"

#define WINDOW_NS SECONDS(60)
#define TICK_NS MS(100)

enum {
	MOST_FILE_BYTES = 64
};

static void clear_once_running(UNUSED evutil_socket_t descriptor, UNUSED short what, void *context)
{
	struct crashes *crashes = context;
	bool runs = false;
	for (int kind = 0; kind < IMAGE_RESOURCE_KIND_COUNT; kind++)
		runs |= !crashes->device->stopped[kind];
	if (runs)
		diagnostics_clear_system(&crashes->device->diagnostics, SYSTEM_CRASHED_TWICE, "");
	else
		timer_start(crashes->tick, TICK_NS);
}

/* It is stored like a stop by command, so that the machine stays stopped until somebody starts it. */
static void hold_in_stop(struct crashes *crashes)
{
	struct device *device = crashes->device;
	struct error error;
	for (int kind = 0; kind < IMAGE_RESOURCE_KIND_COUNT; kind++) {
		device->stopped[kind] = "after the daemon's crashes";
		if (!store_set_stopped(&device->store, kind, true, &error))
			log_message(LOG_LEVEL_WARNING, "%s", error.message);
	}
	diagnostics_raise_system(&device->diagnostics, SYSTEM_CRASHED_TWICE, "",
				 "the daemon crashed twice within a minute, so it has come up in STOP");
	crashes->tick = evtimer_new(device->events, clear_once_running, crashes);
	timer_start(crashes->tick, TICK_NS);
}

/* The file is there while the daemon runs. It holds the monotonic time of a start that followed a crash, or 0. */
void crashes_open(struct crashes *crashes, struct device *device)
{
	const char *directory = getenv("RUNTIME_DIRECTORY");
	if (!directory || !getenv("NOTIFY_SOCKET"))
		return;
	crashes->device = device;
	text_printf(&crashes->path, "%.*s/running", (int)strcspn(directory, ":"), directory);
	struct text text = { 0 };
	struct error error;
	bool has_crashed = file_read(crashes->path.bytes, MOST_FILE_BYTES, &text, &error);
	int64_t now_ns = clock_monotonic_ns(), before_ns = strtoll(text_string(&text), NULL, 10);
	if (has_crashed)
		diagnostics_note(&device->diagnostics, NOTE_DAEMON_CRASHED, "", "the daemon had crashed or hung");
	if (before_ns > 0 && now_ns - before_ns < WINDOW_NS)
		hold_in_stop(crashes);
	text_cut(&text, 0);
	text_printf(&text, "%" PRId64 "\n", has_crashed ? now_ns : 0);
	if (!durable_replace(crashes->path.bytes, text.bytes, text.length, &error))
		log_message(LOG_LEVEL_WARNING, "a crash would go unnoticed: %s", error.message);
	text_release(&text);
}

void crashes_close(struct crashes *crashes)
{
	if (crashes->path.length)
		unlink(crashes->path.bytes);
	text_release(&crashes->path);
	timer_free(crashes->tick);
}
