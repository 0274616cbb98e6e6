#include "pss4kd/notifier.h"

#include <stdlib.h>
#include <string.h>
#include <sys/param.h>
#include <systemd/sd-daemon.h>

#include "base/json.h"
#include "control/commands/overview.h"
#include "runtime/storage/timer.h"

#define LONGEST_RESTART_NS SECONDS(600)
#define LONGEST_TICK_NS MS(500)
#define LATEST_SUPERVISION_NS SECONDS(1)

struct notifier {
	struct device *device;
	struct event *tick;
	int64_t watchdog_ns; /* 0 if there is none */
	int64_t fed_ns;
	struct text status;
};

static void append_count(struct text *text, const json_t *overview, const char *key, const char *noun)
{
	json_int_t count = json_integer_value(json_object_get(overview, key));
	if (count)
		text_printf(text, ", %lld %s%s", count, noun, count > 1 ? "s" : "");
}

static void describe(const struct device *device, struct text *text)
{
	static const char *const states[] = {
		[PSS4K_STATE_RUN] = "RUN", [PSS4K_STATE_RUN_WITH_ERROR] = "FAULT", [PSS4K_STATE_STOP] = "STOP"
	};
	json_t *overview = overview_json(device);
	text_printf(text, "STATUS=%s: ", device_name(device));
	if (device->deployment)
		text_printf(text, "project %s", device->deployment->image->project);
	else
		text_append(text, "no project");
	for (int kind = 0; kind < IMAGE_RESOURCE_KIND_COUNT; kind++)
		if (device_resource(device, kind))
			text_printf(text, ", %s in %s", image_resource_name(kind),
				    states[device_resource_state(device, kind)]);
	if (json_is_true(json_object_get(overview, "Forcing")))
		text_append(text, ", forcing");
	append_count(text, overview, "Errors", "error");
	append_count(text, overview, "Warnings", "warning");
	if (diagnostics_have(&device->diagnostics, MESSAGE_ERROR))
		text_printf(text, ": %.200s", device->diagnostics.first->message.text);
	json_decref(overview);
}

/* A line break in a project's text would start another assignment, and systemd takes only UTF-8. */
static void update_status(struct notifier *notifier)
{
	struct text status = { 0 };
	describe(notifier->device, &status);
	for (char *at = status.bytes; *at; at++)
		if ((unsigned char)*at < ' ')
			*at = ' ';
	json_t *unicode = json_text(status.bytes);
	if (strcmp(status.bytes, text_string(&notifier->status)) != 0)
		sd_notify(false, json_string_value(unicode));
	json_decref(unicode);
	text_release(&notifier->status);
	notifier->status = status;
}

/* That this runs at all shows that the loop is alive. */
static void tick(UNUSED evutil_socket_t descriptor, UNUSED short what, void *context)
{
	struct notifier *notifier = context;
	const struct deployment *deployment = notifier->device->deployment;
	int64_t now_ns = clock_monotonic_ns();
	bool is_supervised = !deployment || now_ns - LATEST_SUPERVISION_NS < supervisor_due_ns(deployment->supervisor);
	if (notifier->watchdog_ns && is_supervised && now_ns - notifier->fed_ns >= notifier->watchdog_ns / 8) {
		sd_notify(false, "WATCHDOG=1");
		notifier->fed_ns = now_ns;
	}
	update_status(notifier);
}

struct notifier *notifier_open(void)
{
	if (!getenv("NOTIFY_SOCKET"))
		return NULL;
	struct notifier *notifier = memory_allocate(1, sizeof(*notifier));
	uint64_t watchdog_us;
	if (sd_watchdog_enabled(false, &watchdog_us) > 0)
		notifier->watchdog_ns = US(MIN(watchdog_us, DAYS(1) / US(1)));
	return notifier;
}

void notifier_close(struct notifier *notifier)
{
	if (!notifier)
		return;
	timer_free(notifier->tick);
	text_release(&notifier->status);
	free(notifier);
}

void notifier_ready(struct notifier *notifier, struct device *device)
{
	if (!notifier)
		return;
	notifier->device = device;
	notifier->tick = event_new(device->events, -1, EV_PERSIST, tick, notifier);
	timer_start(notifier->tick,
		    notifier->watchdog_ns ? MIN(notifier->watchdog_ns / 4, LONGEST_TICK_NS) : LONGEST_TICK_NS);
	update_status(notifier);
	sd_notify(false, "READY=1");
}

void notifier_stopping(const struct notifier *notifier)
{
	if (notifier)
		sd_notify(false, "STOPPING=1");
}

void notifier_restarting(const struct notifier *notifier, bool is_restarting)
{
	if (notifier && notifier->watchdog_ns)
		sd_notifyf(false, "WATCHDOG_USEC=%lld",
			   (long long)((notifier->watchdog_ns + (is_restarting ? LONGEST_RESTART_NS : 0)) / US(1)));
}
