/* The commands that point a device out and name it. */
#include <string.h>

#include "control/commands/commands.h"
#include "runtime/device/naming.h"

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
	if (!is_meant(request))
		return;
	identity_blink(&request->device->identity, &request->device->diagnostics, device_name(request->device),
		       request_duration(request, "for", USUAL_BLINKING_NS));
	request->reply(request, API_DONE, json_pack("{so}", "device", json_text(device_name(request->device))));
}

void command_name(struct request *request)
{
	if (is_meant(request))
		naming_request(request->device, request_text(request, "name"), request_flag(request, "erase"),
			       request_completion(request));
}
