#include <event2/event.h>
#include <pthread.h>
#include <semaphore.h>
#include <unistd.h>

#include "base/clock.h"
#include "rig.h"
#include "unit.h"

static void describe(UNUSED void *settings, struct pss4k_layout *layout)
{
	layout->add_area(layout, &(struct pss4k_area){ "in", PSS4K_INPUT, 2 });
	layout->add_area(layout, &(struct pss4k_area){ "out", PSS4K_OUTPUT, 2 });
}

static void *refuse_to_start(UNUSED const void *settings, struct pss4k_host *host)
{
	host->refuse(host, "port %d is taken", 7);
	return NULL;
}

static bool greet(UNUSED void *instance, const char *const *arguments, struct pss4k_output *output)
{
	output->print(output, "hello %s", arguments[0]);
	return strcmp(arguments[0], "nobody") != 0;
}

static const struct pss4k_command *const commands[] = {
	&(const struct pss4k_command){ "greet", "NAME", "", 1, .run = greet }, NULL
};
static const struct pss4k_plugin plugin = { PSS4K_API_VERSION,    sizeof(struct pss4k_setting), .name = "Sample",
					    .describe = describe, .start = refuse_to_start,     .commands = commands };

static struct rig *hosted(void)
{
	struct rig *rig = rig_create(&plugin, "{}");
	rig_start_host(rig);
	return rig;
}

TEST(a_failed_start_gives_the_plugins_reason)
{
	struct rig *rig = rig_create(&plugin, "{}");
	struct error error;
	assert_false(rig_start(rig, &error));
	assert_string_equal(error.message, "port 7 is taken");
	rig_destroy(rig);
}

TEST(publishing_without_a_mask_makes_all_valid_until_invalidated)
{
	struct rig *rig = hosted();
	rig->host->publish(rig->host, 0, "ab", NULL);
	assert_memory_equal(rig->areas[0].valid, "\xFF\xFF", 2);
	rig->host->invalidate(rig->host, 0);
	assert_memory_equal(rig->areas[0].valid, "\0\0", 2);
	rig_destroy(rig);
}

TEST(calls_for_the_wrong_area_do_not_reach_the_owner)
{
	struct rig *rig = hosted();
	rig->host->publish(rig->host, 1, "ab", NULL);
	rig->host->publish(rig->host, 9, "ab", NULL);
	rig->host->write_back(rig->host, 1, 0, 16, "ab");
	assert_memory_equal(rig->areas[1].data, "\0\0", 2);
	assert_memory_equal(rig->host->fetch(rig->host, 9).data, "\0\0", 2);
	rig_destroy(rig);
}

TEST(a_diagnostic_arrives_once_for_each_location_and_ends_with_the_section)
{
	static const struct pss4k_diagnostic lost = { "lost", PSS4K_SEVERITY_WARNING, "" };
	struct rig *rig = hosted();
	rig->host->raise(rig->host, &lost, "a", "first");
	rig->host->raise(rig->host, &lost, "a", "second");
	rig->host->raise(rig->host, &lost, "b", "third");
	rig->host->clear(rig->host, &lost, "a");
	rig->host->clear(rig->host, &lost, "a");
	rig_stop(rig);
	assert_string_equal(rig->diagnostics.bytes, "+lost a: first\n+lost b: third\n-lost a\n-lost b\n");
	rig_destroy(rig);
}

static void count_call(void *context)
{
	++*(int *)context;
}

TEST(timers_and_watches_run_until_the_section_stops)
{
	struct rig *rig = hosted();
	int ticks = 0, reads = 0, ends[2];
	assert_int_equal(pipe(ends), 0);
	assert_int_equal(write(ends[1], "x", 1), 1);
	rig->host->repeat(rig->host, MS(1), count_call, &ticks);
	rig->host->watch(rig->host, ends[0], count_call, &reads);
	while (ticks < 2 || reads < 2)
		event_base_loop(rig->events, EVLOOP_ONCE);
	rig_stop(rig);
	assert_int_equal(event_base_get_num_events(rig->events, EVENT_BASE_COUNT_ADDED), 0);
	close(ends[0]);
	close(ends[1]);
	rig_destroy(rig);
}

static struct job {
	sem_t may_finish, finished;
	pthread_t worker, completer;
	bool stopped;
} jobs[2];

static void work(void *context)
{
	struct job *job = context;
	job->worker = pthread_self();
	sem_wait(&job->may_finish);
}

static void done(void *context, bool stopped)
{
	struct job *job = context;
	job->completer = pthread_self();
	job->stopped = stopped;
	sem_post(&job->finished);
}

TEST(a_blocked_job_delays_neither_another_nor_the_stop)
{
	struct rig *rig = hosted();
	for (int i = 0; i < 2; i++) {
		sem_init(&jobs[i].may_finish, 0, (unsigned)i);
		sem_init(&jobs[i].finished, 0, 0);
		rig->host->offload(rig->host, work, done, &jobs[i]);
	}
	while (sem_trywait(&jobs[1].finished))
		event_base_loop(rig->events, EVLOOP_ONCE);
	assert_false(jobs[1].stopped);
	assert_false(pthread_equal(jobs[1].worker, pthread_self()));
	assert_true(pthread_equal(jobs[1].completer, pthread_self()));
	rig_destroy(rig);
	sem_post(&jobs[0].may_finish);
	sem_wait(&jobs[0].finished);
	assert_true(jobs[0].stopped);
}

TEST(commands_are_checked_before_they_run)
{
	struct rig *rig = hosted();
	struct text answer = { 0 };
	struct error error;
	assert_true(section_command(rig->instance, (const char *[]){ "GREET", "you" }, 2, &answer, &error));
	assert_false(section_command(rig->instance, (const char *[]){ "greet", "nobody" }, 2, &answer, &error));
	assert_string_equal(error.message, "hello nobody");
	assert_string_equal(answer.bytes, "hello you");
	assert_false(section_command(rig->instance, (const char *[]){ "greet" }, 1, &answer, &error));
	assert_string_equal(error.message, "usage: greet NAME");
	assert_false(section_command(rig->instance, (const char *[]){ "wave" }, 1, &answer, &error));
	assert_contains(error.message, "no command 'wave'; it has greet NAME");
	text_release(&answer);
	rig_destroy(rig);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(a_failed_start_gives_the_plugins_reason),
		cmocka_unit_test(publishing_without_a_mask_makes_all_valid_until_invalidated),
		cmocka_unit_test(calls_for_the_wrong_area_do_not_reach_the_owner),
		cmocka_unit_test(a_diagnostic_arrives_once_for_each_location_and_ends_with_the_section),
		cmocka_unit_test(timers_and_watches_run_until_the_section_stops),
		cmocka_unit_test(a_blocked_job_delays_neither_another_nor_the_stop),
		cmocka_unit_test(commands_are_checked_before_they_run),
	};
	return cmocka_run_group_tests(tests, NULL, NULL);
}
