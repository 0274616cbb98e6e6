#include "modbus/client_warnings.h"

#include <sys/param.h>

#include "base/clock.h"

static void warn_if_idle(struct pss4k_layout *layout, const void *member, bool is_idle, const char *cause)
{
	if (is_idle)
		layout->warning(layout, member, "this setting has no effect %s", cause);
}

static void warn_of_idle_settings(const struct client_settings *client, struct pss4k_layout *layout)
{
	bool is_derived = client_is_derived(client);
	const char *derived_only = "on a client with 'send' or 'receive'";
	warn_if_idle(layout, &client->max_gap, client->max_gap && !is_derived, derived_only);
	warn_if_idle(layout, &client->ranges, client->ranges.count && !is_derived, derived_only);
	warn_if_idle(layout, &client->combined,
		     is_derived && client->combined && layout->is_given(layout, &client->combined),
		     "without 'send' and 'receive'");
	warn_if_idle(layout, &client->refresh_ns, client->refresh_ns && !client->on_change, "without 'on_change'");
	warn_if_idle(layout, &client->pipelined, client->pipelined && client->pause_ns, "with a 'pause'");
	warn_if_idle(layout, &client->tolerate,
		     client->framing != FRAMING_MBAP && client->tolerated & (TOLERATE_TRANSACTION | TOLERATE_LENGTH),
		     "on transaction numbers and lengths, which RTU and ASCII frames lack");
	for (size_t i = 0; is_derived && i < client->ranges.count; i++) {
		const struct cycle_range *range = ((struct cycle_range **)client->ranges.items)[i];
		warn_if_idle(layout, &range->start, !range->is_used, "as no mapped value starts in this range");
	}
	if (!client->poll_count)
		layout->warning(
			layout, client,
			"the client '%s' has nothing to exchange; map one of its addresses, as in %s.Modbus.%s.Receive.40001",
			client->name, layout->device, client->location);
}

/* In bytes of data. */
static size_t longest_telegram(const struct poll_area *area)
{
	size_t longest = 0;
	for (uint32_t i = 0, start = 0; i < area->count; i++) {
		const struct piece *piece = &area->pieces[i];
		start = piece->joins ? start : piece->range.start;
		longest = MAX(longest, table_bytes(piece->table, piece->range.start + piece->range.count - start));
	}
	return longest;
}

static void check_line_time(const struct client_settings *client, struct pss4k_layout *layout)
{
	enum {
		READ_FIELDS = 7,
		WRITE_FIELDS = 11
	}; /* of a request and its reply */
	size_t longest = 0;
	for (const struct poll *poll = client->polls; poll < client->polls + client->poll_count; poll++) {
		size_t read = longest_telegram(&poll->receive), written = longest_telegram(&poll->send);
		longest = MAX(longest, MAX(read ? read + READ_FIELDS : 0, written ? written + WRITE_FIELDS : 0));
		longest = MAX(longest, poll->combined ? read + written + WRITE_FIELDS : 0);
	}
	enum framing framing = (enum framing)client->framing;
	int64_t characters = (int64_t)(frame_size(framing, longest) + frame_size(framing, 0));
	int64_t needed_ns = (characters + 4) * serial_character_ns(&client->serial->line);
	char needed[DURATION_TEXT_SIZE], timeout[DURATION_TEXT_SIZE];
	if (longest && !client->broadcast && needed_ns >= client->timeout_ns)
		layout->warning(
			layout, &client->timeout_ns,
			"at %d baud, the longest request and its reply take %s, but the timeout is %s; raise 'timeout' or lower 'telegram_length'",
			(int)client->serial->line.baud, duration_format(needed_ns / MS(1) * MS(1) + MS(1), needed),
			duration_format(client->timeout_ns, timeout));
}

void client_warn(const struct client_settings *client, struct pss4k_layout *layout)
{
	warn_of_idle_settings(client, layout);
	if (client->serial)
		check_line_time(client, layout);
}
