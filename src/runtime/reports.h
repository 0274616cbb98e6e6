/* Turns what tasks report, their failures and their process messages, into diagnostic messages. */
#pragma once

#include "runtime/device.h"

void reports_collect(struct device *device);

/* Clears the message of a task that had failed. */
void reports_clear_failure(struct device *device, struct runner *runner);

/* Clears all messages that came from the tasks of these resources. */
void reports_clear(struct device *device, unsigned kinds);

/* For an online change: clears the messages that `next` does not have, and tells it which others are active. */
void reports_hand_over(struct device *device, struct deployment *next);
