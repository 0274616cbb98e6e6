/* Carries a line's telegrams over its serial port. */
#pragma once

#include "common/telegram/line.h"
#include "serial/settings.h"

struct port {
	const struct port_settings *settings;
	struct pss4k_host *host;
	struct serial *serial;
	struct line *line;
};

void port_init(struct port *port, const struct port_settings *settings, struct pss4k_host *host);
void port_release(struct port *port);

void port_report(const struct port *port, struct pss4k_status *status);
