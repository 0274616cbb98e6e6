/* Moves the values of a mapping that has raw numbers at one end, and engineering units at the other. */
#pragma once

#include "runtime/mapping/link.h"
#include "runtime/mapping/patch.h"

/* Whether the source gives a value for each of the link's numbers. */
bool scaling_admits(const struct link *link, const uint8_t *source);

/* Stops at the first number that has no value, and then returns false. */
bool scaling_apply(const struct link *link, const uint8_t *source, uint8_t *sink);

/*
 * Fills the zeroed patch of a run's variable from the raw numbers of which `written` has any bit. It leaves out those
 * that have no value. `data` and `written` are the whole sink area and a mask of it.
 */
void scaling_write_back(const struct image_mapping *mapping, const struct image_run *run, const uint8_t *data,
			const uint8_t *written, struct patch *patch);
