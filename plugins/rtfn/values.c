#include "rtfn/values.h"

#include <stdlib.h>

#include "base/bits.h"
#include "base/memory.h"
#include "common/loop_events.h"

/* A value is valid as a whole, and its first bit is never padding. */
void rtfn_values_gather(const struct rtfn_connection_settings *settings, const uint8_t *mask, uint8_t *valid)
{
	const int64_t *bits = settings->values.items;
	for (size_t index = 0, offset = 0; index < settings->values.count; offset += bits[index++])
		bit_put(valid, index, bit_get(mask, offset));
}

void rtfn_values_init(struct rtfn_values *values, const struct rtfn_connection_settings *settings)
{
	*values = (struct rtfn_values){
		settings, .held_until_ns = memory_allocate(settings->values.count, sizeof(int64_t)),
		.expiries = memory_allocate(settings->values.count, sizeof(struct pss4k_expiry)), .release_ns = NEVER
	};
}

void rtfn_values_release(struct rtfn_values *values)
{
	free(values->held_until_ns);
	free(values->expiries);
}

void rtfn_values_take(struct rtfn_values *values, const struct rtfn_frame *frame, int64_t now_ns)
{
	const struct rtfn_connection_settings *settings = values->settings;
	const int64_t *bits = settings->values.items;
	values->release_ns = NEVER;
	for (size_t index = 0, offset = 0; index < settings->values.count; offset += bits[index++]) {
		bool is_valid = frame && bit_get(frame->valid, index);
		int64_t *until_ns = &values->held_until_ns[index];
		if (is_valid)
			*until_ns = 0;
		else if (bit_get(values->mask, offset))
			*until_ns = settings->hold_ns == NEVER ? NEVER : now_ns + settings->hold_ns;
		bits_fill(values->mask, offset, bits[index], is_valid);
		if (is_valid)
			bits_copy(values->data, offset, frame->data, offset, bits[index]);
		else if (*until_ns > now_ns)
			values->release_ns = earlier(values->release_ns, *until_ns);
		else
			bits_fill(values->data, offset, bits[index], false);
	}
}

void rtfn_values_publish(struct rtfn_values *values, struct pss4k_host *host, int64_t until_ns)
{
	const struct rtfn_connection_settings *settings = values->settings;
	const int64_t *bits = settings->values.items;
	if (!settings->hold_ns || settings->hold_ns == NEVER) {
		host->publish_until(host, settings->area, values->data, values->mask, until_ns);
		return;
	}
	for (size_t index = 0, offset = 0; index < settings->values.count; offset += bits[index++])
		values->expiries[index] = (struct pss4k_expiry){
			(uint32_t)offset, (uint32_t)bits[index],
			bit_get(values->mask, offset) ? until_ns : values->held_until_ns[index] - settings->hold_ns,
			settings->hold_ns
		};
	host->publish_parts(host, settings->area, values->data, values->mask, values->expiries,
			    (uint32_t)settings->values.count);
}
