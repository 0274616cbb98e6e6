/* A device's running sections, joined to the areas of its application. */
#pragma once

#include "runtime/host/hosted_section.h"

void host_open(struct host *host);
void host_close(struct host *host);

/* After the device has got another deployment. */
void host_rebind(struct host *host);

/*
 * Starts those of the application's sections that are not hosted yet. With an error it ends at the first that fails.
 * With NULL, such a section stays in STOP with a diagnostic, and is tried again every second.
 */
bool host_start_sections(struct host *host, struct application *application, struct error *error);

/* Stops the application's sections, except those that `successor`, which may be NULL, has unchanged. */
void host_stop_sections(struct host *host, struct application *application, const struct application *successor);

/* For an online change: starts the sections of `next` that the running application does not have unchanged. */
bool host_start_changed_sections(struct host *host, struct application *next, struct error *error);

/* For an online change: the unchanged sections go on with `next`, and with the data that they had. */
void host_hand_over(struct host *host, struct application *next);

/* NULL if that section of the device's application is not hosted. */
struct hosted_section *host_find_section(const struct host *host, const struct section_data *data);

/* NULL if the device has no such section. */
struct hosted_section *host_section_named(const struct host *host, const char *name);

/* That of the section with the device's own terminals; NULL if there is none. */
struct hosted_section *host_module_bus(const struct host *host);

/* That of the FS or the ST connections to other devices. Waiting for a partner's first start is no error. */
enum pss4k_state host_network_state(const struct host *host, bool failsafe);

bool host_has_error(const struct host *host);
