/* The commands that point a device out and name it. */
#include <string.h>

#include "control/commands.h"

#define USUAL_BLINKING_NS SECONDS(10)

/* Addresses change hands, so a caller may say which device it expects. */
static bool is_meant(struct request *request)
{
	const char *wanted = request_text(request, "serial"), *own = request->device->identity.serial;
	struct error error;
	if (!wanted || strcmp(wanted, own) == 0)
		return true;
	error_set(&error, "this is another device: its serial number is %s", *own ? own : "not drawn yet");
	request_fail(request, API_REFUSED, error.message);
	return false;
}

void command_identify(struct request *request)
{
	const char *duration = request_text(request, "for");
	int64_t duration_ns = USUAL_BLINKING_NS;
	if (!is_meant(request))
		return;
	if (duration)
		duration_parse(duration, strlen(duration), &duration_ns);
	identity_blink(request->device, duration_ns);
	request->reply(request, API_DONE, json_pack("{so}", "device", json_text(device_name(request->device))));
}

void command_name(struct request *request)
{
	if (is_meant(request))
		identity_rename(request->device, request_text(request, "name"), request_flag(request, "erase"),
				request_completion(request));
}
