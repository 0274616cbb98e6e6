#include "pss4kctl/backup/commands.h"

static const struct command_option backup_options[] = {
	{ "output", "FILE", "the backup file (default: DEVICE-DATE-TIME.p4b); it holds keys, so keep it safe", 'o' },
	{ "partial", NULL, "leave out files that are damaged or unreadable, instead of failing" },
	{ 0 },
};

static const struct command_option restore_options[] = {
	{ "dry-run", NULL, "check only that the device would accept the backup" },
	{ "list", NULL, "list the device's dated copies of retained values, whose names FILE may be" },
	{ 0 },
};

static const struct command_option diff_options[] = {
	{ "device", "NAME", "compare only this device of the project" },
	{ "overflow", "fault|wrap", "override the project's setting for integer overflow" },
	{ "dialect", "NAME", "compile the sources as iec, openplc or codesys (default: by their format)" },
	{ 0 },
};

const struct command backup_commands[] = {
	{ "backup", "", "save the project, retained values, accounts, keys and logs in one file", 0, 0, backup_options,
	  backup_save },
	{ "restore", "[FILE]", "put a backup on a replacement device, or bring retained values back", 0, 1,
	  restore_options, backup_restore },
	{ "upload", "DIR", "read the project file and sources back from the device", 1, 1, NULL, backup_upload },
	{ "diff", "PROJECT [PROJECT]", "compare the device with a project, or two projects; exits with 0 if equal", 1,
	  2, diff_options, backup_diff },
	{ 0 },
};
