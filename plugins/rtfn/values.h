/* The values of a connection: between a frame's valid bit for each, and an area's for each bit. */
#pragma once

#include "rtfn/settings.h"

/* Sets a frame's valid bits from the mask of a send area. */
void rtfn_values_gather(const struct rtfn_connection_settings *settings, const uint8_t *mask, uint8_t *valid);

/* A receive area. Where `mask` is clear, `data` is zero, or the last valid value while that is held. */
struct rtfn_values {
	const struct rtfn_connection_settings *settings;
	uint8_t data[RTFN_MAX_ST_BYTES], mask[RTFN_MAX_ST_BYTES];
	int64_t *held_until_ns;        /* for each value; 0 while it is not held */
	struct pss4k_expiry *expiries; /* room for each value */
	int64_t release_ns;            /* the earliest of these, or NEVER */
};

void rtfn_values_init(struct rtfn_values *values, const struct rtfn_connection_settings *settings);
void rtfn_values_release(struct rtfn_values *values);

/* Takes a frame's values; with NULL, none is valid. Also ends the holds that are over. */
void rtfn_values_take(struct rtfn_values *values, const struct rtfn_frame *frame, int64_t now_ns);

/* Hands them to the tasks. Those that are valid stay so until this time, and are then held. */
void rtfn_values_publish(struct rtfn_values *values, struct pss4k_host *host, int64_t until_ns);
