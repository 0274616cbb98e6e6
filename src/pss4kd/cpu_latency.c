#include "pss4kd/cpu_latency.h"

#include <errno.h>
#include <fcntl.h>
#include <string.h>
#include <unistd.h>

#include "base/clock.h"
#include "base/file.h"
#include "base/log.h"

#define DEVICE "/dev/cpu_dma_latency"

/* The kernel keeps the request for as long as the descriptor is open. */
void cpu_latency_limit(int64_t latency_ns)
{
	int32_t microseconds = (int32_t)(latency_ns / US(1));
	int descriptor = open(DEVICE, O_WRONLY | O_CLOEXEC);
	if (descriptor >= 0 && file_write_all(descriptor, &microseconds, sizeof(microseconds)))
		return;
	log_message(LOG_LEVEL_WARNING, "--cpu-latency has no effect: cannot write " DEVICE ": %s", strerror(errno));
	if (descriptor >= 0)
		close(descriptor);
}
