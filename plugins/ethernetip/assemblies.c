#include "ethernetip/assemblies.h"

#include "common/device_status.h"

static const struct pss4k_diagnostic scanner_idle = { "scanner-idle", PSS4K_SEVERITY_WARNING,
						      "Put the scanner into run mode." };
static const struct pss4k_diagnostic scanner_lost = {
	"scanner-lost", PSS4K_SEVERITY_WARNING,
	"Check the scanner and the network. The data is valid again when the scanner is back."
};

void assemblies_read(const struct assemblies *assemblies, enum point point, struct writer *writer)
{
	const struct adapter_settings *settings = assemblies->settings;
	struct pss4k_host *host = assemblies->host;
	if (point == POINT_OUTPUT)
		write_bytes(writer, assemblies->received, settings->receive.size);
	if (point == POINT_INPUT && settings->send.size)
		write_bytes(writer, host->fetch(host, settings->send.area).data, settings->send.size);
	if (point == POINT_INPUT && settings->status_word)
		write_le16(writer, device_status_word(host->device_flags(host)));
}

static void enter(struct assemblies *assemblies, enum receive_state state)
{
	if (assemblies->state == RECEIVE_IDLE || assemblies->state == RECEIVE_LOST)
		assemblies->host->clear(assemblies->host,
					assemblies->state == RECEIVE_IDLE ? &scanner_idle : &scanner_lost, "");
	assemblies->state = state;
}

void assemblies_receive(struct assemblies *assemblies, const uint8_t *data, int64_t until_ns)
{
	enter(assemblies, RECEIVE_VALID);
	if (assemblies->settings->receive.size)
		memcpy(assemblies->received, data, assemblies->settings->receive.size);
	assemblies_renew(assemblies, until_ns);
}

void assemblies_renew(const struct assemblies *assemblies, int64_t until_ns)
{
	const struct assembly_settings *receive = &assemblies->settings->receive;
	if (receive->size && assemblies->state == RECEIVE_VALID)
		assemblies->host->publish_until(assemblies->host, receive->area, assemblies->received, NULL, until_ns);
}

void assemblies_invalidate(struct assemblies *assemblies, enum receive_state state, const char *cause)
{
	struct pss4k_host *host = assemblies->host;
	if (assemblies->state == state)
		return;
	enter(assemblies, state);
	memset(assemblies->received, 0, sizeof(assemblies->received));
	if (assemblies->settings->receive.size)
		host->invalidate(host, assemblies->settings->receive.area);
	host->raise(host, state == RECEIVE_IDLE ? &scanner_idle : &scanner_lost, "",
		    "%s, so the received data is invalid", cause);
}
