/* Tells systemd that the daemon is ready, how the device is, and that it is alive. Without systemd it does nothing. */
#pragma once

#include "runtime/device/device.h"

struct notifier;

/* NULL without systemd, which the functions below accept. */
struct notifier *notifier_open(void);
void notifier_close(struct notifier *notifier);

void notifier_ready(struct notifier *notifier, struct device *device);
void notifier_stopping(const struct notifier *notifier);
/* While the device is being created again, the watchdog allows it as long as a start may take. */
void notifier_restarting(const struct notifier *notifier, bool is_restarting);
