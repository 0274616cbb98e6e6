#include "runtime/mapping/expiry.h"

#include <sys/param.h>

#include "base/bits.h"

static int64_t end_of_hold(const struct pss4k_expiry *part, int64_t until_ns)
{
	int64_t end_ns;
	return __builtin_add_overflow(until_ns, MAX(part->hold_ns, 0), &end_ns) ? PSS4K_FOREVER : end_ns;
}

int64_t expiry_apply(const struct expiry *expiry, int64_t now_ns, int64_t latest_ns, uint8_t *data, uint8_t *valid)
{
	int64_t next_ns = PSS4K_FOREVER;
	for (const struct pss4k_expiry *part = expiry->parts; part < expiry->parts + expiry->count; part++) {
		int64_t until_ns = MIN(part->until_ns, latest_ns), zero_ns = end_of_hold(part, until_ns);
		if (now_ns >= until_ns)
			bits_fill(valid, part->bit_offset, part->bit_count, false);
		if (now_ns >= zero_ns)
			bits_fill(data, part->bit_offset, part->bit_count, false);
		else
			next_ns = MIN(next_ns, now_ns < until_ns ? until_ns : zero_ns);
	}
	return next_ns;
}

void expiry_forget(struct expiry *expiry, int64_t now_ns)
{
	for (struct pss4k_expiry *part = expiry->parts; part < expiry->parts + expiry->count; part++) {
		if (now_ns < part->until_ns)
			continue;
		int64_t zero_ns = end_of_hold(part, part->until_ns);
		part->until_ns = now_ns < zero_ns ? zero_ns : PSS4K_FOREVER;
		if (zero_ns != PSS4K_FOREVER)
			part->hold_ns = 0;
	}
	expiry_finish(expiry);
}

void expiry_finish(struct expiry *expiry)
{
	expiry->next_ns = PSS4K_FOREVER;
	for (uint32_t index = 0; index < expiry->count; index++)
		expiry->next_ns = MIN(expiry->next_ns, expiry->parts[index].until_ns);
}
