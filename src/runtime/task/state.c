#include "runtime/task/state.h"

#include <stddef.h>

enum task_state task_next_state(enum task_state state, enum task_event event)
{
	if (event == TASK_EVENT_CLEAR)
		return TASK_STOPPED;
	if (state == TASK_TERMINATED || event == TASK_EVENT_OVERRUN)
		return TASK_TERMINATED;
	if (event == TASK_EVENT_STOP)
		return state == TASK_RUNNING ? TASK_STOPPED : state;
	return event == TASK_EVENT_START ? TASK_RUNNING : TASK_FAULTED;
}

const char *task_state_name(enum task_state state)
{
	return state == TASK_RUNNING ? "run" : state == TASK_TERMINATED ? "terminated" : "stop";
}

const struct transition_effect transition_effects[TRANSITION_COUNT] = {
	[TRANSITION_STOP] = { "stop", MANUAL_STOP_BEGINS, true },
	[TRANSITION_START] = { "hot start", MANUAL_STOP_ENDS, true },
	[TRANSITION_STEP] = { "single cycle", MANUAL_STOP_STAYS, true },
	[TRANSITION_RESTART_WARM] = { "warm restart", MANUAL_STOP_ENDS, true },
	[TRANSITION_RESTART_COLD] = { "cold restart", MANUAL_STOP_ENDS, false },
	[TRANSITION_RESET_WARM] = { "warm reset", MANUAL_STOP_STAYS, true },
	[TRANSITION_RESET_COLD] = { "cold reset", MANUAL_STOP_STAYS, false },
	[TRANSITION_RESET_ORIGINAL] = { "original reset", MANUAL_STOP_ENDS, false },
};

const char *transition_refusal(enum transition transition, enum condition condition)
{
	if (transition == TRANSITION_STOP || transition >= TRANSITION_RESET_WARM)
		return NULL;
	if (condition == CONDITION_MAJOR_FS_ERROR)
		return "has a major FS error; 'diag' says why, and only 'reset' starts it again";
	if (condition == CONDITION_STORE_ERROR)
		return "cannot use its retained values; 'diag' says why, and only 'reset' starts it again";
	if (condition == CONDITION_TASK_TERMINATED)
		return "has a terminated task, which only 'reset --warm' or 'reset --cold' starts again";
	if (transition == TRANSITION_STEP && condition != CONDITION_STOP)
		return "is in RUN; 'stop' it first";
	return NULL;
}
