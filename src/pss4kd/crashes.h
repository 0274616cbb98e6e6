/*
 * Notices that systemd has started the daemon again after a crash, by a file in the unit's runtime directory. systemd
 * keeps that directory over a restart and empties it otherwise, so a power loss does not count.
 */
#pragma once

#include "runtime/device/device.h"

/* A zeroed struct can be closed. */
struct crashes {
	struct device *device;
	struct text path;   /* empty without systemd */
	struct event *tick; /* while the device is held in STOP */
};

/* Before the project is loaded. After a second crash within a minute, all resources are stopped. It blocks. */
void crashes_open(struct crashes *crashes, struct device *device);

/* The daemon is ending in order. */
void crashes_close(struct crashes *crashes);
