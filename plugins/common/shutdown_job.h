/*
 * The last writes that a stopping section leaves to a worker. The section's next instance may start meanwhile, and must
 * hold its own writes back, or the substitute values would overwrite them.
 */
#pragma once

#include "pss4k/host.h"

/* For stop(). `work` also releases the job. */
void shutdown_job_begin(struct pss4k_host *host, pss4k_callback *work, void *job);
/* Whether such work of this plugin is still running. */
bool shutdown_job_is_pending(void);
