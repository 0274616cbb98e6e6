#include "rtfn/channel.h"

#include <string.h>
#include <sys/param.h>

struct rtfn_frame rtfn_channel_next(struct rtfn_channel *channel, int64_t now_ns)
{
	rtfn_channel_supervise(channel, now_ns);
	channel->statistics.sent++;
	return (struct rtfn_frame){ channel->sends ? RTFN_DATA : RTFN_POLL,
				    channel->state,
				    channel->identity,
				    channel->session,
				    ++channel->sequence,
				    channel->partner_session,
				    channel->sends ? channel->stamp_ns : (uint64_t)(now_ns - channel->started_ns) };
}

void rtfn_channel_supervise(struct rtfn_channel *channel, int64_t now_ns)
{
	if (channel->state == RTFN_UP && now_ns >= channel->until_ns)
		channel->state = channel->identity.is_failsafe && !channel->sends ? RTFN_LATCHED : RTFN_LOST;
}

enum rtfn_verdict rtfn_check_address(const struct rtfn_frame *frame, uint32_t project, uint32_t device)
{
	if (frame->identity.project != project)
		return RTFN_WRONG_PROJECT;
	if (frame->identity.from == device)
		return RTFN_REFLECTED;
	return frame->identity.to == device ? RTFN_ACCEPTED : RTFN_WRONG_ADDRESS;
}

static enum rtfn_verdict check_identity(const struct rtfn_channel *channel, const struct rtfn_frame *frame)
{
	const struct rtfn_identity *own = &channel->identity, *its = &frame->identity;
	enum rtfn_verdict verdict = rtfn_check_address(frame, own->project, own->from);
	if (verdict != RTFN_ACCEPTED)
		return verdict;
	if (its->from != own->to || its->number != own->number || its->is_failsafe != own->is_failsafe ||
	    frame->type != (channel->sends ? RTFN_POLL : RTFN_DATA))
		return RTFN_WRONG_ADDRESS;
	bool is_same = its->layout == own->layout && its->size == own->size && its->value_count == own->value_count;
	return is_same ? RTFN_ACCEPTED : RTFN_WRONG_LAYOUT;
}

/* Order is checked on each path by itself, since one path may well be slower than the other. */
static enum rtfn_verdict check_order(struct rtfn_channel *channel, const struct rtfn_frame *frame, unsigned path)
{
	uint64_t *last = &channel->path_sequences[path];
	if (frame->sequence <= *last)
		return frame->sequence == *last ? RTFN_REPEATED : RTFN_REORDERED;
	*last = frame->sequence;
	return frame->sequence > channel->partner_sequence ? RTFN_ACCEPTED : RTFN_SURPLUS;
}

/*
 * Another session of the sender must return a stamp from after the last accepted frame. A session that has ended
 * cannot, once a frame of its successor was accepted.
 */
static enum rtfn_verdict check_age(const struct rtfn_channel *channel, const struct rtfn_frame *frame, int64_t now_ns)
{
	if (!frame->partner_session)
		return RTFN_SURPLUS;
	if (frame->partner_session != channel->session)
		return RTFN_BEFORE_RESTART;
	if (frame->stamp_ns > (uint64_t)(now_ns - channel->started_ns))
		return RTFN_CORRUPT;
	int64_t stamped_ns = channel->started_ns + (int64_t)frame->stamp_ns;
	if (channel->partner_session && frame->session != channel->partner_session &&
	    stamped_ns <= channel->accepted_ns)
		return RTFN_BEFORE_RESTART;
	return now_ns - stamped_ns < channel->timeout_ns ? RTFN_ACCEPTED : RTFN_DELAYED;
}

static enum rtfn_verdict check_frame(struct rtfn_channel *channel, const struct rtfn_frame *frame, unsigned path,
				     int64_t now_ns)
{
	enum rtfn_verdict verdict = check_identity(channel, frame);
	if (verdict == RTFN_ACCEPTED && !channel->sends)
		verdict = channel->state == RTFN_LATCHED ? RTFN_SURPLUS : check_age(channel, frame, now_ns);
	if (verdict == RTFN_ACCEPTED && frame->session == channel->partner_session)
		verdict = check_order(channel, frame, path);
	return verdict;
}

static void record_age(struct rtfn_statistics *statistics, int64_t age_ns)
{
	bool is_first = !statistics->frames[RTFN_ACCEPTED];
	statistics->age_ns = age_ns;
	statistics->age_min_ns = is_first ? age_ns : MIN(statistics->age_min_ns, age_ns);
	statistics->age_max_ns = MAX(statistics->age_max_ns, age_ns);
	statistics->age_sum_ns += (double)age_ns;
}

static void follow(struct rtfn_channel *channel, const struct rtfn_frame *frame, unsigned path)
{
	if (frame->session == channel->partner_session)
		channel->statistics.lost += frame->sequence - channel->partner_sequence - 1;
	else
		memset(channel->path_sequences, 0, sizeof(channel->path_sequences));
	channel->partner_session = frame->session;
	channel->partner_sequence = channel->path_sequences[path] = frame->sequence;
	channel->partner_state = frame->state;
	channel->statistics.first_on_path[path]++;
	channel->statistics.connects += channel->state != RTFN_UP;
	channel->state = RTFN_UP;
}

enum rtfn_verdict rtfn_channel_receive(struct rtfn_channel *channel, const struct rtfn_frame *frame, unsigned path,
				       int64_t now_ns)
{
	rtfn_channel_supervise(channel, now_ns);
	enum rtfn_verdict verdict = check_frame(channel, frame, path, now_ns);
	if (verdict == RTFN_ACCEPTED) {
		int64_t since_ns = channel->sends ? now_ns : channel->started_ns + (int64_t)frame->stamp_ns;
		follow(channel, frame, path);
		record_age(&channel->statistics, now_ns - since_ns);
		channel->stamp_ns = frame->stamp_ns;
		channel->accepted_ns = now_ns;
		channel->until_ns = MAX(channel->until_ns, since_ns + channel->timeout_ns);
	}
	channel->statistics.frames[verdict]++;
	return verdict;
}
