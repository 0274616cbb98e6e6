#include "control/auth/caller.h"

#include <pwd.h>
#include <stdio.h>
#include <string.h>

bool role_parse(const char *name, enum pss4k_role *role)
{
	for (enum pss4k_role each = 0; name && role_names[each]; each++)
		if (strcmp(name, role_names[each]) == 0) {
			*role = each;
			return true;
		}
	return false;
}

struct caller caller_on_host(uid_t user, enum pss4k_role role, const char *origin)
{
	struct caller caller = { .role = role, .credential = CREDENTIAL_HOST };
	snprintf(caller.name, sizeof(caller.name), "uid %u", user);
	snprintf(caller.origin, sizeof(caller.origin), "%s", origin);
	FILE *file = fopen("/etc/passwd", "re");
	if (!file)
		return caller;
	struct passwd entry, *found = NULL;
	char line[1024];
	while (!fgetpwent_r(file, &entry, line, sizeof(line), &found) && found->pw_uid != user)
		found = NULL;
	if (found)
		snprintf(caller.name, sizeof(caller.name), "%s", found->pw_name);
	fclose(file);
	return caller;
}
