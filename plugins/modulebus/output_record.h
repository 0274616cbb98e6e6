/*
 * A file for each module whose outputs may be on. It lies in the service's runtime directory, where the program
 * outputs-off finds it after a crash. That program may be of a later release than the daemon.
 */
#pragma once

#include "base/text.h"
#include "modulebus/hardware.h"

#define OUTPUT_RECORD_PREFIX "outputs-"

/* Writes it to $RUNTIME_DIRECTORY, and returns its path, which the caller frees. NULL if it cannot. */
char *output_record_write(const struct hardware *hardware);

/* Fills what switching off takes. The texts of `hardware` point into `record`. */
bool output_record_parse(const struct text *record, struct hardware *hardware);
