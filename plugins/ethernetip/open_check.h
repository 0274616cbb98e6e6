/* Decides whether a Forward_Open can be granted. It changes nothing. */
#pragma once

#include "ethernetip/adapter.h"

struct open_check {
	struct cip_status status;
	enum connection_kind kind; /* if it is granted */
	uint32_t inhibit_us;       /* of a class 1 connection */
	struct error reason;       /* if it is not */
};

void open_check_run(const struct adapter *adapter, const struct forward_open *open, struct open_check *open_check);

/* 0 if the key fits, and else the enum cip_refusal. */
uint16_t open_check_key(const struct identity *identity, const struct electronic_key *key);

bool triad_equal(struct triad one, struct triad other);
