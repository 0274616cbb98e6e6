#include <event2/event.h>
#include <malloc.h>
#include <openssl/crypto.h>
#include <signal.h>
#include <stdlib.h>
#include <sys/resource.h>

#include "base/log.h"
#include "control/commands/backup/file_transfers.h"
#include "control/dbus/bus.h"
#include "project/outline/outline.h"
#include "pss4kd/cpu_latency.h"
#include "pss4kd/crashes.h"
#include "pss4kd/journal.h"
#include "pss4kd/notifier.h"
#include "pss4kd/options.h"
#include "pss4kd/servers.h"
#include "runtime/device/assembly.h"
#include "runtime/device/download.h"
#include "runtime/device/transition.h"
#include "runtime/storage/timer.h"
#include "section/offload.h"

/* For the answer to a restore to leave. */
#define RESTART_DELAY_NS MS(100)

enum {
	EXIT_USAGE = 2
};

struct daemon {
	struct options options;
	struct event_base *events;
	struct event *signals[3], *restart_timer;
	struct device *device;
	struct servers servers;
	struct bus_service *bus;
	struct notifier *notifier;
	struct crashes crashes;
	bool is_serving, is_ending;
	bool restarts; /* the device is created again once it has ended */
	bool has_restarted;
	int exit_code;
};

static void fail(struct daemon *daemon, const struct error *error)
{
	log_message(LOG_LEVEL_ERROR, "%s", error->message);
	daemon->exit_code = EXIT_FAILURE;
}

static void leave_loop(void *context, const struct error *error, UNUSED const void *result)
{
	struct daemon *daemon = context;
	if (error && daemon->restarts)
		log_message(LOG_LEVEL_WARNING, "%s", error->message);
	else if (error)
		fail(daemon, error);
	if (daemon->is_serving)
		diagnostics_note(&daemon->device->diagnostics, NOTE_DAEMON_ENDED, "", "the daemon has ended");
	event_base_loopexit(daemon->events, NULL);
}

static void shut_down(UNUSED evutil_socket_t signal, UNUSED short what, void *context)
{
	struct daemon *daemon = context;
	daemon->restarts = false;
	if (daemon->is_ending)
		return;
	daemon->is_ending = true;
	notifier_stopping(daemon->notifier);
	transition_shut_down(daemon->device, (struct completion){ leave_loop, daemon });
}

static void restart(UNUSED evutil_socket_t descriptor, UNUSED short what, void *context)
{
	struct daemon *daemon = context;
	if (daemon->is_ending)
		return;
	daemon->is_ending = daemon->restarts = daemon->has_restarted = true;
	notifier_restarting(daemon->notifier, true);
	transition_shut_down(daemon->device, (struct completion){ leave_loop, daemon });
}

static void restart_soon(void *context)
{
	timer_start(((struct daemon *)context)->restart_timer, RESTART_DELAY_NS);
}

static void announce(const struct daemon *daemon)
{
	struct device *device = daemon->device;
	const struct deployment *deployment = device->deployment;
	if (!deployment) {
		diagnostics_note(&device->diagnostics, NOTE_DAEMON_STARTED, "", "version %s started without a project",
				 PSS4K_VERSION);
		return;
	}
	diagnostics_note(&device->diagnostics, NOTE_DAEMON_STARTED, "",
			 "version %s started as device '%s' of project '%s'", PSS4K_VERSION, deployment->image->device,
			 deployment->image->project);
	APPLICATION_EACH_RESOURCE(resource, deployment->application)
		if (engine_fallback_reason(resource->engine))
			log_message(LOG_LEVEL_INFO, "%s: interpreted: %s", resource->name,
				    engine_fallback_reason(resource->engine));
	if (deployment->runner_count && deployment->highest_priority <= 1)
		log_message(LOG_LEVEL_WARNING, "tasks run at normal priority; see 'pss4kctl doctor'");
}

static void report_ready(void *context)
{
	struct daemon *daemon = context;
	if (!daemon->is_ending && daemon->has_restarted)
		notifier_restarting(daemon->notifier, false);
	if (!daemon->is_ending)
		notifier_ready(daemon->notifier, daemon->device);
}

/* Clients that came earlier have waited in the socket's backlog. */
static void serve(void *context, const struct error *error, UNUSED const void *result)
{
	struct daemon *daemon = context;
	if (daemon->is_ending)
		return;
	daemon->is_serving = !error;
	if (daemon->is_serving) {
		servers_serve(&daemon->servers);
		announce(daemon);
		if (daemon->options.bus_name)
			daemon->bus =
				bus_open(&daemon->servers.control, daemon->options.bus_name, report_ready, daemon);
		else
			report_ready(daemon);
		malloc_trim(0);
		return;
	}
	fail(daemon, error);
	shut_down(0, 0, daemon);
}

static bool open_loop(struct daemon *daemon, struct error *error)
{
	struct event_config *config = event_config_new();
	event_config_set_flag(config, EVENT_BASE_FLAG_PRECISE_TIMER);
	daemon->events = event_base_new_with_config(config);
	event_config_free(config);
	if (!daemon->events)
		return error_set_errno(error, "cannot create the event loop");
	daemon->restart_timer = evtimer_new(daemon->events, restart, daemon);
	const int numbers[] = { SIGTERM, SIGINT, SIGHUP };
	bool is_under_nohup = signal(SIGHUP, SIG_IGN) == SIG_IGN;
	for (size_t index = 0; index < COUNT_OF(numbers) - is_under_nohup; index++) {
		daemon->signals[index] = evsignal_new(daemon->events, numbers[index], shut_down, daemon);
		event_add(daemon->signals[index], NULL);
	}
	return true;
}

static void close_loop(struct daemon *daemon)
{
	timer_free(daemon->restart_timer);
	for (size_t index = 0; index < COUNT_OF(daemon->signals) && daemon->signals[index]; index++)
		event_free(daemon->signals[index]);
	if (daemon->events)
		event_base_free(daemon->events);
}

static bool open_device(struct daemon *daemon, struct error *error)
{
	struct control *control = &daemon->servers.control;
	daemon->device = device_create(daemon->events, &daemon->options.device, error);
	if (!daemon->device || !servers_open(&daemon->servers, daemon->device, &daemon->options, error))
		return false;
	control->outline = outline_format;
	control->restart = restart_soon;
	control->restart_context = daemon;
	control->transfers = file_transfers_open(daemon->events, error);
	return control->transfers;
}

static void close_device(struct daemon *daemon)
{
	crashes_close(&daemon->crashes);
	notifier_close(daemon->notifier);
	bus_close(daemon->bus);
	servers_withdraw(&daemon->servers);
	file_transfers_finish(daemon->servers.control.transfers);
	device_destroy(daemon->device);
	offload_await_last_jobs();
	file_transfers_close(daemon->servers.control.transfers);
	servers_close(&daemon->servers);
}

/* Takes the image, which may be NULL. */
static void run_device(struct daemon *daemon, struct image *image)
{
	struct error error;
	daemon->servers = (struct servers){ 0 };
	daemon->crashes = (struct crashes){ 0 };
	daemon->bus = NULL;
	daemon->notifier = NULL;
	daemon->is_serving = daemon->is_ending = daemon->restarts = false;
	if (open_device(daemon, &error)) {
		log_never_wait();
		daemon->notifier = notifier_open();
		crashes_open(&daemon->crashes, daemon->device);
		download_boot(daemon->device, image, (struct completion){ serve, daemon });
		event_base_dispatch(daemon->events);
	} else {
		fail(daemon, &error);
		image_destroy(image);
	}
	close_device(daemon);
}

/* A peer that hangs up and a file that hits its size limit are errors of one call, not the daemon's end. */
static void prepare_process(void)
{
	signal(SIGPIPE, SIG_IGN);
	signal(SIGXFSZ, SIG_IGN);
	struct rlimit files;
	if (!getrlimit(RLIMIT_NOFILE, &files)) {
		files.rlim_cur = files.rlim_max;
		setrlimit(RLIMIT_NOFILE, &files);
	}
}

static void run(struct daemon *daemon)
{
	struct image *image = NULL;
	struct error error;
	if (daemon->options.path_count) {
		struct report report = { 0 };
		image = project_load(daemon->options.paths, daemon->options.path_count, &daemon->options.project,
				     &report);
		log_verbatim(text_string(&report.text));
		report_release(&report);
		if (!image) {
			daemon->exit_code = EXIT_FAILURE;
			return;
		}
	}
	prepare_process();
	if (daemon->options.limits_latency)
		cpu_latency_limit(daemon->options.cpu_latency_ns);
	if (open_loop(daemon, &error)) {
		run_device(daemon, image);
		while (daemon->restarts)
			run_device(daemon, NULL);
	} else {
		fail(daemon, &error);
		image_destroy(image);
	}
	close_loop(daemon);
}

int main(int argc, char **argv)
{
	struct daemon daemon = { 0 };
	struct error error;
	/* A plugin's worker may still be in a TLS handshake when the daemon exits. */
	OPENSSL_init_crypto(OPENSSL_INIT_NO_ATEXIT, NULL);
	journal_adopt_log();
	enum options_result result = options_parse(&daemon.options, argc, argv, &error);
	if (result == OPTIONS_RUN) {
		run(&daemon);
	} else if (result == OPTIONS_WRONG) {
		log_message(LOG_LEVEL_ERROR, "%s; see 'pss4kd --help'", error.message);
		daemon.exit_code = EXIT_USAGE;
	}
	arena_release(&daemon.options.arena);
	return daemon.exit_code;
}
