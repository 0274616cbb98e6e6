/* How a part that uses the disk or the network tells the device that it cannot. */
#pragma once

struct failure_listener {
	/* On the loop. `address` names the part. `cause` is NULL once it works again. */
	void (*report)(void *context, const char *address, const char *cause);
	void *context;
};

static inline void failure_report(struct failure_listener listener, const char *address, const char *cause)
{
	if (listener.report)
		listener.report(listener.context, address, cause);
}
