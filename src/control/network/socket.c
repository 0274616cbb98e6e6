#include "control/network/socket.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>
#include <sys/socket.h>
#include <sys/stat.h>
#include <sys/un.h>
#include <unistd.h>

const char *socket_own_path(struct arena *arena)
{
	const char *directory = getenv("XDG_RUNTIME_DIR");
	if (!geteuid())
		return SERVICE_SOCKET;
	if (directory && *directory && !access(directory, W_OK))
		return arena_format(arena, "%s/pss4k/pss4kd.sock", directory);
	return arena_format(arena, "/tmp/pss4k-%u/pss4kd.sock", geteuid());
}

const char *socket_default_path(struct arena *arena)
{
	const char *chosen = getenv("PSS4K_SOCKET"), *own = socket_own_path(arena);
	struct stat status;
	if (chosen && *chosen)
		return chosen;
	return !stat(own, &status) && status.st_uid == geteuid() ? own : SERVICE_SOCKET;
}

bool socket_path_fits(const char *path, struct error *error)
{
	size_t most = sizeof(((struct sockaddr_un *)0)->sun_path) - 1;
	return (*path && strlen(path) <= most) ||
	       error_set(error, "the path of a socket has from 1 to %zu bytes: '%s'", most, path);
}

static bool clear_the_way(const struct sockaddr_un *address, struct error *error)
{
	struct stat status;
	if (lstat(address->sun_path, &status))
		return true;
	if (!S_ISSOCK(status.st_mode))
		return error_set(error, "%s is there already, and is no socket", address->sun_path);
	int probe = socket(AF_UNIX, SOCK_STREAM | SOCK_CLOEXEC | SOCK_NONBLOCK, 0);
	bool is_stale = connect(probe, (const struct sockaddr *)address, sizeof(*address)) && errno == ECONNREFUSED;
	close(probe);
	if (!is_stale)
		return error_set(error, "the socket %s is in use; give this daemon its own with --socket",
				 address->sun_path);
	return !unlink(address->sun_path) ||
	       error_set_errno(error, "cannot remove the old socket %s", address->sun_path);
}

int socket_listen(const char *path, bool admits_group, struct error *error)
{
	struct sockaddr_un address = { AF_UNIX };
	if (!socket_path_fits(path, error))
		return -1;
	memcpy(address.sun_path, path, strlen(path));
	if (!clear_the_way(&address, error))
		return -1;
	int descriptor = socket(AF_UNIX, SOCK_STREAM | SOCK_CLOEXEC | SOCK_NONBLOCK, 0);
	/* Nobody can connect before listen(), so the mode is in place in time. */
	if (descriptor >= 0 && !bind(descriptor, (const struct sockaddr *)&address, sizeof(address)) &&
	    !chmod(path, admits_group ? 0660 : 0600) && !listen(descriptor, SOMAXCONN))
		return descriptor;
	error_set_errno(error, "cannot listen on %s", path);
	if (descriptor >= 0)
		close(descriptor);
	return -1;
}
