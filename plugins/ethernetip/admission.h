/* Decides whether a Forward_Open can be granted. It changes nothing. */
#pragma once

#include "ethernetip/adapter.h"

struct admission {
	struct cip_status status;
	enum connection_kind kind; /* if it is granted */
	struct error reason;       /* if it is not */
};

void admission_decide(const struct adapter *adapter, const struct forward_open *open, struct admission *admission);

/* 0 if the key fits, and else the enum cip_refusal. */
uint16_t admission_check_key(const struct identity *identity, const struct electronic_key *key);

bool triad_equal(struct triad one, struct triad other);
