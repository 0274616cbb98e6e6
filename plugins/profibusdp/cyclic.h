/* The cyclic data between the master and the areas, under sync, freeze and clear. */
#pragma once

#include "profibusdp/f_module.h"
#include "profibusdp/fdl.h"

struct dp_cyclic {
	const struct dp_settings *settings;
	struct pss4k_host *host;
	struct f_module f_module;
	bool is_synchronised, is_frozen, is_cleared;
	bool is_valid;    /* `applied` is */
	int64_t until_ns; /* when the watchdog ends */
	bool has_pending; /* for the next sync */
	uint8_t pending[FDL_MAX_DATA], applied[FDL_MAX_DATA], frozen[FDL_MAX_DATA];
};

void dp_cyclic_init(struct dp_cyclic *cyclic, const struct dp_settings *settings, struct pss4k_host *host);

void dp_cyclic_receive(struct dp_cyclic *cyclic, const uint8_t *data, int64_t now_ns);
void dp_cyclic_send(const struct dp_cyclic *cyclic, struct writer *writer);
/* The watchdog has been restarted, and now ends at this time. */
void dp_cyclic_renew(struct dp_cyclic *cyclic, int64_t until_ns);
/* Makes what was received zero and invalid, until more is. */
void dp_cyclic_invalidate(struct dp_cyclic *cyclic);
/* Also ends sync, freeze and clear. */
void dp_cyclic_reset(struct dp_cyclic *cyclic);

/* Each also starts or ends its mode. */
void dp_cyclic_sync(struct dp_cyclic *cyclic, bool on, int64_t now_ns);
void dp_cyclic_freeze(struct dp_cyclic *cyclic, bool on);
void dp_cyclic_clear(struct dp_cyclic *cyclic, bool on);
