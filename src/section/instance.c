#include "section/instance.h"

#include <event2/event.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "base/clock.h"
#include "base/log.h"
#include "base/names.h"
#include "section/offload.h"
#include "section/output.h"

struct active_diagnostic {
	struct active_diagnostic *next;
	const struct pss4k_diagnostic *kind;
	char *location;
	struct text text;
};

struct subscription {
	struct subscription *next;
	struct event *event;
	pss4k_callback *callback;
	void *context;
};

struct section_instance {
	struct pss4k_host host;
	const struct section *section;
	const struct section_owner *owner;
	void *context;
	void *state; /* the plugin's */
	struct error failure;
	uint8_t *zeros, *ones; /* as large as the largest area */
	struct active_diagnostic *diagnostics;
	struct subscription *subscriptions;
	struct offloader *offloader;
	bool blamed;
};

static struct section_instance *instance_of(struct pss4k_host *host)
{
	return (struct section_instance *)host;
}

/* A plugin's mistake must not take the tasks down with it. */
static bool expect(struct section_instance *instance, bool condition, const char *call, uint32_t area)
{
	if (!condition && !instance->blamed)
		log_message(LOG_LEVEL_ERROR,
			    "the plugin '%s' calls %s() wrongly for its area %u; such calls are ignored",
			    section_plugin(instance->section)->name, call, area);
	instance->blamed |= !condition;
	return condition;
}

static bool expect_area(struct section_instance *instance, uint32_t area, enum pss4k_direction direction,
			const char *call)
{
	const struct section *section = instance->section;
	return expect(instance,
		      area < section_area_count(section) && section_area(section, area)->direction == direction, call,
		      area);
}

static bool parts_fit(const struct pss4k_area *area, const struct section_expiry *expiry)
{
	for (uint32_t index = 0; index < expiry->part_count; index++)
		if ((uint64_t)expiry->parts[index].bit_offset + expiry->parts[index].bit_count > 8ULL * area->size)
			return false;
	return expiry->part_count <= area->expiry_count;
}

static void publish_expiring(struct pss4k_host *host, uint32_t area, const void *data, const void *valid,
			     struct section_expiry expiry)
{
	struct section_instance *instance = instance_of(host);
	if (expect_area(instance, area, PSS4K_INPUT, "publish") &&
	    expect(instance, parts_fit(section_area(instance->section, area), &expiry), "publish_parts", area))
		instance->owner->publish(instance->context, area, data, valid ? valid : instance->ones, &expiry);
}

static void publish_parts(struct pss4k_host *host, uint32_t area, const void *data, const void *valid,
			  const struct pss4k_expiry *parts, uint32_t count)
{
	publish_expiring(host, area, data, valid, (struct section_expiry){ PSS4K_FOREVER, true, parts, count });
}

static void publish(struct pss4k_host *host, uint32_t area, const void *data, const void *valid)
{
	publish_parts(host, area, data, valid, NULL, 0);
}

static void publish_until(struct pss4k_host *host, uint32_t area, const void *data, const void *valid, int64_t until_ns)
{
	publish_expiring(host, area, data, valid, (struct section_expiry){ until_ns });
}

static void invalidate(struct pss4k_host *host, uint32_t area)
{
	publish_until(host, area, instance_of(host)->zeros, instance_of(host)->zeros, PSS4K_FOREVER);
}

static struct pss4k_view fetch(struct pss4k_host *host, uint32_t area)
{
	struct section_instance *instance = instance_of(host);
	if (!expect_area(instance, area, PSS4K_OUTPUT, "fetch"))
		return (struct pss4k_view){ instance->zeros, instance->zeros };
	return instance->owner->fetch(instance->context, area);
}

static void write_back(struct pss4k_host *host, uint32_t area, uint32_t bit_offset, uint32_t bit_count,
		       const void *data)
{
	struct section_instance *instance = instance_of(host);
	if (!expect_area(instance, area, PSS4K_OUTPUT, "write_back"))
		return;
	const struct pss4k_area *target = section_area(instance->section, area);
	if (expect(instance, target->writable && (uint64_t)bit_offset + bit_count <= 8ULL * target->size, "write_back",
		   area))
		instance->owner->write_back(instance->context, area, bit_offset, bit_count, data);
}

/* The link that points to the diagnostic, or else the list's end. */
static struct active_diagnostic **find_diagnostic(struct section_instance *instance,
						  const struct pss4k_diagnostic *kind, const char *location)
{
	struct active_diagnostic **link = &instance->diagnostics;
	while (*link && ((*link)->kind != kind || strcmp((*link)->location, location) != 0))
		link = &(*link)->next;
	return link;
}

PRINTF_LIKE(4)
static void raise_diagnostic(struct pss4k_host *host, const struct pss4k_diagnostic *kind, const char *location,
			     const char *format, ...)
{
	struct section_instance *instance = instance_of(host);
	struct active_diagnostic **link = find_diagnostic(instance, kind, location);
	if (*link)
		return;
	struct active_diagnostic *active = *link = memory_allocate(1, sizeof(*active));
	*active = (struct active_diagnostic){ .kind = kind, .location = memory_copy_text(location) };
	va_list arguments;
	va_start(arguments, format);
	text_vprintf(&active->text, format, arguments);
	va_end(arguments);
	instance->owner->diagnose(instance->context, kind, location, text_string(&active->text), true);
}

static void remove_diagnostic(struct section_instance *instance, struct active_diagnostic **link)
{
	struct active_diagnostic *active = *link;
	*link = active->next;
	instance->owner->diagnose(instance->context, active->kind, active->location, text_string(&active->text), false);
	text_release(&active->text);
	free(active->location);
	free(active);
}

static void clear_diagnostic(struct pss4k_host *host, const struct pss4k_diagnostic *kind, const char *location)
{
	struct active_diagnostic **link = find_diagnostic(instance_of(host), kind, location);
	if (*link)
		remove_diagnostic(instance_of(host), link);
}

PRINTF_LIKE(2) static void refuse(struct pss4k_host *host, const char *format, ...)
{
	struct error *failure = &instance_of(host)->failure;
	va_list arguments;
	va_start(arguments, format);
	vsnprintf(failure->message, sizeof(failure->message), format, arguments);
	va_end(arguments);
}

static uint32_t device_flags(struct pss4k_host *host)
{
	return instance_of(host)->owner->device_flags(instance_of(host)->context);
}

PRINTF_LIKE(2) static void fail_safe(struct pss4k_host *host, const char *format, ...)
{
	struct text cause = { 0 };
	va_list arguments;
	va_start(arguments, format);
	text_vprintf(&cause, format, arguments);
	va_end(arguments);
	instance_of(host)->owner->fail_safe(instance_of(host)->context, text_string(&cause));
	text_release(&cause);
}

PRINTF_LIKE(2) static void note(struct pss4k_host *host, const char *format, ...)
{
	struct text text = { 0 };
	va_list arguments;
	va_start(arguments, format);
	text_vprintf(&text, format, arguments);
	va_end(arguments);
	if (instance_of(host)->owner->note)
		instance_of(host)->owner->note(instance_of(host)->context, text_string(&text));
	text_release(&text);
}

static void suppress(struct pss4k_host *host, uint32_t area, const void *mask)
{
	struct section_instance *instance = instance_of(host);
	if (expect_area(instance, area, PSS4K_OUTPUT, "suppress") &&
	    expect(instance, section_area_is_gated(section_area(instance->section, area)), "suppress", area))
		instance->owner->suppress(instance->context, area, mask);
}

static int64_t wall_ns(UNUSED struct pss4k_host *host)
{
	return clock_wall_ns();
}

static void set_wall_offset(UNUSED struct pss4k_host *host, int64_t offset_ns)
{
	clock_set_wall_offset(offset_ns);
}

static void set_wall_time(UNUSED struct pss4k_host *host, int64_t time_ns)
{
	clock_set_wall_time(time_ns);
}

static void on_subscription(UNUSED evutil_socket_t descriptor, UNUSED short what, void *context)
{
	const struct subscription *subscription = context;
	subscription->callback(subscription->context);
}

static void subscribe(struct pss4k_host *host, int descriptor, const struct timeval *interval, pss4k_callback *callback,
		      void *context)
{
	struct subscription *subscription = memory_allocate(1, sizeof(*subscription));
	short what = interval ? EV_PERSIST : EV_PERSIST | EV_READ;
	*subscription = (struct subscription){ instance_of(host)->subscriptions,
					       event_new(host->events, descriptor, what, on_subscription, subscription),
					       callback, context };
	instance_of(host)->subscriptions = subscription;
	event_add(subscription->event, interval);
}

static void repeat(struct pss4k_host *host, int64_t interval_ns, pss4k_callback *callback, void *context)
{
	int64_t us = interval_ns < 1000 ? 1 : interval_ns / 1000;
	subscribe(host, -1, &(struct timeval){ us / 1000000, us % 1000000 }, callback, context);
}

static void watch(struct pss4k_host *host, int descriptor, pss4k_callback *callback, void *context)
{
	subscribe(host, descriptor, NULL, callback, context);
}

static void offload(struct pss4k_host *host, pss4k_callback *work, void (*done)(void *job, bool stopped), void *job)
{
	offloader_run(instance_of(host)->offloader, work, done, job);
}

static void allocate_masks(struct section_instance *instance)
{
	uint32_t largest = 1;
	for (uint32_t area = 0; area < section_area_count(instance->section); area++)
		if (section_area(instance->section, area)->size > largest)
			largest = section_area(instance->section, area)->size;
	instance->zeros = memory_allocate(largest, 1);
	instance->ones = memset(memory_allocate(largest, 1), 0xFF, largest);
}

struct section_instance *section_start(const struct section *section, struct event_base *events,
				       const struct section_owner *owner, void *context, struct error *error)
{
	if (section_unusable_cause(section)) {
		error_set(error, "%s", section_unusable_cause(section));
		return NULL;
	}
	struct offloader *offloader = offloader_create(events, error);
	if (!offloader)
		return NULL;
	struct section_instance *instance = memory_allocate(1, sizeof(*instance));
	*instance = (struct section_instance){
		.host = { section_device(section),
			  events,
			  publish,
			  invalidate,
			  fetch,
			  write_back,
			  raise_diagnostic,
			  clear_diagnostic,
			  refuse,
			  device_flags,
			  repeat,
			  watch,
			  offload,
			  fail_safe,
			  suppress,
			  wall_ns,
			  set_wall_offset,
			  .set_wall_time = set_wall_time,
			  .note = note,
			  .publish_until = publish_until,
			  .publish_parts = publish_parts },
		.section = section,
		.owner = owner,
		.context = context,
		.failure = { "the plugin gives no reason" },
		.offloader = offloader,
	};
	allocate_masks(instance);
	if (owner->complete_host)
		owner->complete_host(context, &instance->host);
	instance->state = section_plugin(section)->start(section_settings(section), &instance->host);
	if (instance->state)
		return instance;
	error_set(error, "%s", instance->failure.message);
	section_stop(instance);
	return NULL;
}

static void end_subscriptions(struct section_instance *instance)
{
	for (struct subscription *subscription; (subscription = instance->subscriptions);) {
		instance->subscriptions = subscription->next;
		event_free(subscription->event);
		free(subscription);
	}
}

void section_stop(struct section_instance *instance)
{
	if (!instance)
		return;
	end_subscriptions(instance); /* before the plugin closes their descriptors */
	offloader_begin_stop(instance->offloader);
	if (instance->state)
		section_plugin(instance->section)->stop(instance->state);
	end_subscriptions(instance);
	offloader_destroy(instance->offloader);
	while (instance->diagnostics)
		remove_diagnostic(instance, &instance->diagnostics);
	free(instance->zeros);
	free(instance->ones);
	free(instance);
}

void section_changed(struct section_instance *instance, uint32_t area)
{
	const struct pss4k_plugin *plugin = section_plugin(instance->section);
	if (plugin->changed && section_area(instance->section, area)->notify)
		plugin->changed(instance->state, area);
}

void section_consumed(struct section_instance *instance, uint32_t area)
{
	const struct pss4k_plugin *plugin = section_plugin(instance->section);
	if (plugin->consumed && section_area(instance->section, area)->notify)
		plugin->consumed(instance->state, area);
}

bool section_set(struct section_instance *instance, uint32_t area, const uint8_t *data, const uint8_t *mask,
		 struct error *error)
{
	struct text reason = { 0 };
	struct text_output output = text_output_to(&reason);
	bool done = section_plugin(instance->section)->set(instance->state, area, data, mask, &output.output) ||
		    error_set(error, "%s", text_string(&reason));
	text_release(&reason);
	return done;
}

struct link_visit {
	struct pss4k_status status;
	void (*visit)(void *context, const struct pss4k_link *link);
	void *context;
};

static void add_link(struct pss4k_status *status, const struct pss4k_link *link)
{
	const struct link_visit *visit = (struct link_visit *)status;
	visit->visit(visit->context, link);
}

void section_report(struct section_instance *instance, void (*visit)(void *context, const struct pss4k_link *link),
		    void *context)
{
	struct link_visit links = { { add_link }, visit, context };
	if (section_plugin(instance->section)->report)
		section_plugin(instance->section)->report(instance->state, &links.status);
}

const char *section_link_state_name(enum pss4k_link_state state)
{
	static const char *const names[] = { "waiting", "up", "faulty", "disabled" };
	return names[state < COUNT_OF(names) ? state : PSS4K_LINK_FAULTY];
}

static bool refuse_command(const struct pss4k_plugin *plugin, const char *word, struct error *error)
{
	struct text known = { 0 };
	for (const struct pss4k_command *const *command = plugin->commands; command && *command; command++)
		text_printf(&known, "%s%s%s%s", known.length ? ", " : "", (*command)->name,
			    (*command)->usage ? " " : "", (*command)->usage ? (*command)->usage : "");
	error_set(error, "the section %s has no command '%.60s'; it has %s", plugin->name, word,
		  known.length ? known.bytes : "none");
	text_release(&known);
	return false;
}

const struct pss4k_command *section_find_command(const struct pss4k_plugin *plugin, const char *name)
{
	for (const struct pss4k_command *const *command = plugin->commands; command && *command; command++)
		if (names_equal((*command)->name, name))
			return *command;
	return NULL;
}

bool section_command(struct section_instance *instance, const char *const *words, uint32_t word_count,
		     struct text *answer, struct error *error)
{
	const struct pss4k_plugin *plugin = section_plugin(instance->section);
	const char *name = word_count ? words[0] : "";
	const struct pss4k_command *command = section_find_command(plugin, name);
	if (!command)
		return refuse_command(plugin, name, error);
	if (word_count - 1 != command->argument_count)
		return error_set(error, "usage: %s %s", command->name, command->usage ? command->usage : "");
	size_t start = answer->length;
	struct text_output output = text_output_to(answer);
	if (command->run(instance->state, words + 1, &output.output))
		return true;
	error_set(error, "%s", text_string(answer) + start);
	text_cut(answer, start);
	return false;
}
