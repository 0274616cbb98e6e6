#include "profibusdp/cyclic.h"

void dp_cyclic_init(struct dp_cyclic *cyclic, const struct dp_settings *settings, struct pss4k_host *host)
{
	*cyclic = (struct dp_cyclic){ settings, host, .until_ns = PSS4K_FOREVER };
	f_module_init(&cyclic->f_module, settings, host);
}

void dp_cyclic_renew(struct dp_cyclic *cyclic, int64_t until_ns)
{
	const struct dp_data_layout *layout = &cyclic->settings->data[PSS4K_INPUT];
	cyclic->until_ns = until_ns;
	if (layout->has_area && cyclic->is_valid)
		cyclic->host->publish_until(cyclic->host, layout->area, cyclic->applied, NULL, until_ns);
}

static void apply_pending(struct dp_cyclic *cyclic, int64_t now_ns)
{
	const struct dp_data_layout *layout = &cyclic->settings->data[PSS4K_INPUT];
	if (!cyclic->has_pending)
		return;
	cyclic->has_pending = false;
	memcpy(cyclic->applied, cyclic->pending, layout->size);
	cyclic->is_valid = true;
	dp_cyclic_renew(cyclic, cyclic->until_ns);
	if (cyclic->settings->f_module)
		f_module_receive(&cyclic->f_module, cyclic->applied + layout->f_offset, now_ns);
}

void dp_cyclic_receive(struct dp_cyclic *cyclic, const uint8_t *data, int64_t now_ns)
{
	if (cyclic->is_cleared)
		return;
	memcpy(cyclic->pending, data, cyclic->settings->data[PSS4K_INPUT].size);
	cyclic->has_pending = true;
	if (!cyclic->is_synchronised)
		apply_pending(cyclic, now_ns);
}

static void sample(const struct dp_cyclic *cyclic, uint8_t *data)
{
	const struct dp_data_layout *layout = &cyclic->settings->data[PSS4K_OUTPUT];
	if (layout->has_area)
		memcpy(data, cyclic->host->fetch(cyclic->host, layout->area).data, layout->size);
	if (cyclic->settings->f_module)
		memcpy(data + layout->f_offset, cyclic->f_module.reply, F_MESSAGE_SIZE);
}

void dp_cyclic_send(const struct dp_cyclic *cyclic, struct writer *writer)
{
	uint8_t fresh[FDL_MAX_DATA];
	if (!cyclic->is_frozen)
		sample(cyclic, fresh);
	write_bytes(writer, cyclic->is_frozen ? cyclic->frozen : fresh, cyclic->settings->data[PSS4K_OUTPUT].size);
}

void dp_cyclic_invalidate(struct dp_cyclic *cyclic)
{
	const struct dp_data_layout *layout = &cyclic->settings->data[PSS4K_INPUT];
	cyclic->has_pending = cyclic->is_valid = false;
	memset(cyclic->applied, 0, sizeof(cyclic->applied));
	if (layout->has_area)
		cyclic->host->invalidate(cyclic->host, layout->area);
	if (cyclic->settings->f_module)
		cyclic->host->invalidate(cyclic->host, layout->f_area);
}

void dp_cyclic_reset(struct dp_cyclic *cyclic)
{
	cyclic->is_synchronised = cyclic->is_frozen = cyclic->is_cleared = false;
	dp_cyclic_invalidate(cyclic);
}

void dp_cyclic_sync(struct dp_cyclic *cyclic, bool on, int64_t now_ns)
{
	cyclic->is_synchronised = on;
	apply_pending(cyclic, now_ns);
}

void dp_cyclic_freeze(struct dp_cyclic *cyclic, bool on)
{
	cyclic->is_frozen = on;
	if (on)
		sample(cyclic, cyclic->frozen);
}

void dp_cyclic_clear(struct dp_cyclic *cyclic, bool on)
{
	if (on && !cyclic->is_cleared)
		dp_cyclic_invalidate(cyclic);
	cyclic->is_cleared = on;
}
