#include <errno.h>
#include <stdio.h>
#include <string.h>

#include "base/log.h"
#include "pss4kctl/backup/commands.h"
#include "pss4kctl/command.h"
#include "pss4kctl/offline/offline.h"
#include "pss4kctl/online/alarms.h"
#include "pss4kctl/online/online.h"
#include "pss4kctl/online/users.h"
#include "pss4kctl/plant/commissioning.h"
#include "pss4kctl/probe/probe.h"

static const struct command_group groups[] = {
	{ "Project files (offline)", offline_commands },
	{ "Running device (online)", online_commands },
	{ "Backup and comparison", backup_commands },
	{ "Alarms and events", alarm_commands },
	{ "Network commissioning", commissioning_commands },
	{ "Field devices (without a project)", probe_commands },
	{ "Users and access", access_commands },
	{ "Host diagnostics", host_commands },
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
