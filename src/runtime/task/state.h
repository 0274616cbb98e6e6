/* The operating states of tasks and resources, and what each command does in them. */
#pragma once

#include <stdbool.h>

enum task_state {
	TASK_STOPPED,
	TASK_RUNNING,
	TASK_FAULTED,   /* stopped by a run-time fault */
	TASK_TERMINATED /* by its watchdog */
};

enum task_event {
	TASK_EVENT_START,
	TASK_EVENT_STOP,
	TASK_EVENT_FAULT,
	TASK_EVENT_OVERRUN,
	TASK_EVENT_CLEAR
};

enum task_state task_next_state(enum task_state state, enum task_event event);

/* "run", "stop" or "terminated". */
const char *task_state_name(enum task_state state);

/* Of those that apply to a resource, the last one here counts. */
enum condition {
	CONDITION_RUN,
	CONDITION_TASK_FAULTED,
	CONDITION_STOP,
	CONDITION_TASK_TERMINATED,
	CONDITION_STORE_ERROR,
	CONDITION_MAJOR_FS_ERROR,
	CONDITION_COUNT
};

enum transition {
	TRANSITION_STOP,
	TRANSITION_START,
	TRANSITION_STEP,
	TRANSITION_RESTART_WARM,
	TRANSITION_RESTART_COLD,
	TRANSITION_RESET_WARM,
	TRANSITION_RESET_COLD,
	TRANSITION_RESET_ORIGINAL,
	TRANSITION_COUNT
};

enum manual_stop {
	MANUAL_STOP_STAYS,
	MANUAL_STOP_BEGINS,
	MANUAL_STOP_ENDS
};

struct transition_effect {
	const char *name;
	enum manual_stop manual_stop;
	bool keeps_retained;
};

extern const struct transition_effect transition_effects[TRANSITION_COUNT];

/* Why the transition is not possible, to follow "the resource"; NULL if it is. */
const char *transition_refusal(enum transition transition, enum condition condition);
