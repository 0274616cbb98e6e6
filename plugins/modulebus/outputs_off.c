/* The program that the service runs after each exit of pss4kd. It switches off the outputs that were left on. */
#include <dirent.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/wait.h>
#include <unistd.h>

#include "base/file.h"
#include "modulebus/output_record.h"

enum {
	EXIT_USAGE = 2,
	MAX_RECORD_SIZE = 1 << 20,
	PATIENCE_S = 10
};

static bool switch_off(const struct hardware *hardware, struct error *error)
{
	const struct hardware_driver *driver = hardware_driver_of(hardware);
	bool is_wrong = false;
	void *device = driver->open(hardware, &is_wrong, error);
	if (!device || !driver->close(device, error))
		return error_prefix(error, "the outputs of %s may still be on", hardware_name(hardware));
	printf("switched the outputs of %s off\n", hardware_name(hardware));
	return true;
}

/* The record goes in any case: by the next exit, another project may have given its lines another meaning. */
static bool handle_record(const char *name)
{
	struct text record = { 0 };
	struct hardware hardware;
	struct error error;
	bool is_read = file_read(name, MAX_RECORD_SIZE, &record, &error) &&
		       (output_record_parse(&record, &hardware) || error_set(&error, "%s is damaged", name));
	unlink(name);
	bool done = is_read && switch_off(&hardware, &error);
	if (!done)
		fprintf(stderr, "outputs-off: error: %s\n", error.message);
	text_release(&record);
	return done;
}

/* Each module gets a process of its own, so that a device that hangs keeps no other output on. */
static bool begin_record(const char *name)
{
	pid_t child = fork();
	if (child)
		return child > 0 || handle_record(name);
	alarm(PATIENCE_S);
	bool done = handle_record(name);
	fflush(stdout);
	_exit(done ? EXIT_SUCCESS : EXIT_FAILURE);
}

int main(int argc, char **argv)
{
	if (argc != 2 || *argv[1] == '-') {
		fputs("usage: outputs-off RUNTIME_DIRECTORY\n", stderr);
		return EXIT_USAGE;
	}
	DIR *folder = chdir(argv[1]) ? NULL : opendir(".");
	if (!folder) {
		perror(argv[1]);
		return EXIT_FAILURE;
	}
	bool done = true;
	for (const struct dirent *entry; (entry = readdir(folder));)
		if (!strncmp(entry->d_name, OUTPUT_RECORD_PREFIX, strlen(OUTPUT_RECORD_PREFIX)))
			done &= begin_record(entry->d_name);
	closedir(folder);
	for (int status; wait(&status) > 0; done &= !status)
		if (WIFSIGNALED(status))
			fputs("outputs-off: error: a device does not answer, and its outputs may still be on\n",
			      stderr);
	return done ? EXIT_SUCCESS : EXIT_FAILURE;
}
