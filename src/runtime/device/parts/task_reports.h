/* Turns what tasks report, their failures and their process messages, into diagnostic messages. */
#pragma once

#include "runtime/application/deployment.h"
#include "runtime/device/parts/diagnostics.h"

void task_reports_collect(struct diagnostics *diagnostics, const struct deployment *deployment);

/* Clears the message of a task that had failed. */
void task_reports_clear_failure(struct diagnostics *diagnostics, struct runner *runner);

/* Clears all messages that came from the tasks of these resources. */
void task_reports_clear(struct diagnostics *diagnostics, const struct deployment *deployment, unsigned kinds);

/* For an online change: clears the messages that `next` does not have, and tells it which others are active. */
void task_reports_hand_over(struct diagnostics *diagnostics, const struct deployment *deployment,
			    struct deployment *next);
