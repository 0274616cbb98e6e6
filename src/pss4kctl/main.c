#include <errno.h>
#include <stdio.h>
#include <string.h>

#include "base/log.h"
#include "pss4kctl/command.h"
#include "pss4kctl/fleet/commissioning.h"
#include "pss4kctl/offline/offline.h"
#include "pss4kctl/online/alarms.h"
#include "pss4kctl/online/online.h"
#include "pss4kctl/online/users.h"

static const struct command_group groups[] = {
	{ "On project files", offline_commands },
	{ "On a running device", online_commands },
	{ "On its alarms", alarm_commands },
	{ "On devices in a network", commissioning_commands },
	{ "On who may use it", access_commands },
	{ "On this host", host_commands },
	{ 0 },
};

int main(int argc, char **argv)
{
	enum exit_code code = command_dispatch(groups, argc, argv);
	if ((fflush(stdout) != 0 || ferror(stdout)) && code == EXIT_DONE) {
		log_message(LOG_LEVEL_ERROR, "cannot write the output: %s", strerror(errno));
		return EXIT_REFUSED;
	}
	return (int)code;
}
