#include "modbus/wire.h"

#include <poll.h>
#include <unistd.h>

#include "common/trigger.h"

static bool await_input(int descriptor, int64_t deadline_ns)
{
	int64_t left_ns = deadline_ns - clock_monotonic_ns();
	struct timespec left = { left_ns / SECONDS(1), left_ns % SECONDS(1) };
	return left_ns > 0 && ppoll(&(struct pollfd){ descriptor, POLLIN }, 1, &left, NULL) > 0;
}

void wire_drain(int descriptor, int64_t quiet_ns, int64_t deadline_ns)
{
	uint8_t bytes[MBAP_MAX_LENGTH];
	int64_t until_ns = deadline_ns;
	while (descriptor >= 0 && await_input(descriptor, until_ns) && read(descriptor, bytes, sizeof(bytes)) > 0)
		until_ns = earlier(clock_monotonic_ns() + quiet_ns, deadline_ns);
}
