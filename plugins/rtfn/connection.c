#include "rtfn/connection.h"

#include <inttypes.h>
#include <stdio.h>

#include "common/loop_events.h"

static const struct pss4k_diagnostic lost = { "connection-lost", PSS4K_SEVERITY_ERROR,
					      "Check the partner and the network; the connection resumes by itself" };
static const struct pss4k_diagnostic latched = {
	"fs-connection-lost", PSS4K_SEVERITY_ERROR,
	"Check the partner and the network, then reset the receiving device with 'reset --warm'"
};
static const struct pss4k_diagnostic unreachable = {
	"partner-unreachable", PSS4K_SEVERITY_ERROR,
	"Check that the partner runs this project, and the network; or give it longer with 'startup_time'"
};
static const struct pss4k_diagnostic other_layout = { "other-layout", PSS4K_SEVERITY_ERROR,
						      "Download the same version of the project to all devices" };

void rtfn_connection_init(struct rtfn_connection *connection, const struct rtfn_connection_settings *settings,
			  struct pss4k_host *host, uint64_t session, int64_t now_ns)
{
	*connection = (struct rtfn_connection){
		settings,
		host,
		{ settings->identity, settings->direction == RTFN_SEND, settings->timeout_ns, now_ns, session },
		.due_ns = now_ns,
		.awaited_until_ns = end_of_timeout(now_ns, settings->startup_ns),
	};
	rtfn_values_init(&connection->values, settings);
}

void rtfn_connection_release(struct rtfn_connection *connection)
{
	rtfn_values_release(&connection->values);
}

static void publish(struct rtfn_connection *connection, const struct rtfn_frame *frame, int64_t now_ns)
{
	if (connection->channel.sends)
		return;
	if (!frame) /* a hold begins with the timeout, however late that is noticed */
		rtfn_values_take(&connection->values, NULL, earlier(now_ns, connection->channel.until_ns));
	rtfn_values_take(&connection->values, frame, now_ns);
	rtfn_values_publish(&connection->values, connection->host, connection->channel.until_ns);
}

/* A sender that is polled shows what its receiver says of the connection. */
static enum rtfn_state state_of(const struct rtfn_channel *channel)
{
	return channel->sends && channel->state == RTFN_UP ? channel->partner_state : channel->state;
}

static void show_state(struct rtfn_connection *connection, int64_t now_ns)
{
	const struct rtfn_connection_settings *settings = connection->settings;
	struct pss4k_host *host = connection->host;
	enum rtfn_state state = state_of(&connection->channel);
	if (state == connection->shown)
		return;
	connection->shown = state;
	connection->is_unreachable = false;
	connection->awaited_until_ns = state == RTFN_WAITING ? end_of_timeout(now_ns, settings->startup_ns) : NEVER;
	host->clear(host, &unreachable, settings->name);
	if (state != RTFN_UP)
		publish(connection, NULL, now_ns);
	host->clear(host, &lost, settings->name);
	host->clear(host, &latched, settings->name);
	char timeout[DURATION_TEXT_SIZE];
	if (state == RTFN_LOST || state == RTFN_LATCHED)
		host->raise(host, state == RTFN_LOST ? &lost : &latched, settings->name,
			    "%s connection %s '%s' lost: no current data for %s",
			    settings->kind == RTFN_FS ? "FS" : "ST", connection->channel.sends ? "to" : "from",
			    settings->partner_name, duration_format(settings->timeout_ns, timeout));
}

size_t rtfn_connection_encode(struct rtfn_connection *connection, struct rtfn_key *key, int64_t now_ns,
			      uint8_t bytes[RTFN_MAX_FRAME_SIZE])
{
	struct rtfn_frame frame = rtfn_channel_next(&connection->channel, now_ns);
	uint8_t valid[RTFN_MAX_ST_BYTES] = { 0 };
	if (connection->channel.sends) {
		struct pss4k_view view = connection->host->fetch(connection->host, connection->settings->area);
		if (!connection->is_ending)
			rtfn_values_gather(connection->settings, view.valid, valid);
		frame.data = view.data;
		frame.valid = valid;
	}
	return rtfn_frame_encode(&frame, key, bytes);
}

static void show_layout(struct rtfn_connection *connection, bool differs)
{
	struct pss4k_host *host = connection->host;
	if (differs)
		host->raise(host, &other_layout, connection->settings->name,
			    "'%s' has a different layout of this connection", connection->settings->partner_name);
	else if (connection->has_other_layout)
		host->clear(host, &other_layout, connection->settings->name);
	connection->has_other_layout = differs;
}

enum rtfn_verdict rtfn_connection_receive(struct rtfn_connection *connection, const struct rtfn_frame *frame,
					  unsigned path, int64_t now_ns)
{
	rtfn_connection_supervise(connection, now_ns);
	enum rtfn_verdict verdict = rtfn_channel_receive(&connection->channel, frame, path, now_ns);
	show_state(connection, now_ns);
	if (verdict == RTFN_ACCEPTED)
		publish(connection, frame, now_ns);
	if (verdict == RTFN_ACCEPTED || (verdict == RTFN_WRONG_LAYOUT && connection->channel.state != RTFN_UP))
		show_layout(connection, verdict == RTFN_WRONG_LAYOUT);
	return verdict;
}

/* While the connection is up, its frames end the holds. */
static int64_t release_ns(const struct rtfn_connection *connection)
{
	return connection->channel.state == RTFN_UP ? NEVER : connection->values.release_ns;
}

static void show_unreachable(struct rtfn_connection *connection)
{
	const struct rtfn_connection_settings *settings = connection->settings;
	char time[DURATION_TEXT_SIZE];
	connection->is_unreachable = true;
	connection->awaited_until_ns = NEVER;
	connection->host->raise(connection->host, &unreachable, settings->name,
				"%s connection %s '%s' has not come up within %s",
				settings->kind == RTFN_FS ? "FS" : "ST", connection->channel.sends ? "to" : "from",
				settings->partner_name, duration_format(settings->startup_ns, time));
}

void rtfn_connection_supervise(struct rtfn_connection *connection, int64_t now_ns)
{
	rtfn_channel_supervise(&connection->channel, now_ns);
	show_state(connection, now_ns);
	if (now_ns >= connection->awaited_until_ns)
		show_unreachable(connection);
	if (now_ns >= release_ns(connection))
		publish(connection, NULL, now_ns);
}

int64_t rtfn_connection_deadline(const struct rtfn_connection *connection)
{
	return earlier(connection->awaited_until_ns,
		       connection->channel.state == RTFN_UP ? connection->channel.until_ns : release_ns(connection));
}

void rtfn_connection_report(const struct rtfn_connection *connection, struct pss4k_status *status)
{
	static const enum pss4k_link_state states[] = { PSS4K_LINK_WAITING, PSS4K_LINK_UP, PSS4K_LINK_FAULTY,
							PSS4K_LINK_FAULTY };
	const struct rtfn_statistics *statistics = &connection->channel.statistics;
	const char *problem = connection->has_other_layout        ? "; the partner's layout differs"
			      : connection->is_unreachable        ? "; the partner cannot be reached"
			      : connection->shown != RTFN_LATCHED ? ""
			      : connection->channel.sends         ? "; the partner needs a reset"
								  : "; needs a reset";
	char detail[160], cycle[DURATION_TEXT_SIZE];
	snprintf(detail, sizeof(detail), "%u byte%s every %s%s", connection->channel.identity.size,
		 connection->channel.identity.size == 1 ? "" : "s",
		 duration_format(connection->settings->cycle_ns, cycle), problem);
	struct pss4k_link link = { connection->settings->name,
				   connection->has_other_layout || connection->is_unreachable
					   ? PSS4K_LINK_FAULTY
					   : states[connection->shown],
				   detail,
				   statistics->frames[RTFN_ACCEPTED],
				   statistics->sent,
				   statistics->lost };
	for (int verdict = RTFN_CORRUPT; verdict < RTFN_VERDICT_COUNT; verdict++)
		link.errors += statistics->frames[verdict];
	status->add_link(status, &link);
}

void rtfn_connection_print(const struct rtfn_connection *connection, struct pss4k_output *output)
{
	static const char *const states[] = { "waiting", "up", "lost", "latched" };
	const struct rtfn_statistics *statistics = &connection->channel.statistics;
	output->print(output, "%s state=%s connects=%" PRIu64 " sent=%" PRIu64 " lost=%" PRIu64,
		      connection->settings->name, states[connection->shown], statistics->connects, statistics->sent,
		      statistics->lost);
	for (int verdict = 0; verdict < RTFN_VERDICT_COUNT; verdict++)
		if (verdict == RTFN_ACCEPTED || statistics->frames[verdict])
			output->print(output, " %s=%" PRIu64, rtfn_verdict_name(verdict), statistics->frames[verdict]);
	for (int path = 0; path < RTFN_MAX_PATHS && statistics->first_on_path[1]; path++)
		output->print(output, " first_on_path%d=%" PRIu64, path + 1, statistics->first_on_path[path]);
	if (!connection->channel.sends && statistics->frames[RTFN_ACCEPTED])
		output->print(output, " age_us=%" PRId64 " age_min_us=%" PRId64 " age_mean_us=%.0f age_max_us=%" PRId64,
			      statistics->age_ns / US(1), statistics->age_min_ns / US(1),
			      statistics->age_sum_ns / 1e3 / (double)statistics->frames[RTFN_ACCEPTED],
			      statistics->age_max_ns / US(1));
	output->print(output, "\n");
}
