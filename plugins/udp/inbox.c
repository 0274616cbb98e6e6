#include "udp/inbox.h"

#include "common/counter.h"

void inbox_init(struct inbox *inbox, const struct receive_settings *settings, struct pss4k_host *host)
{
	*inbox = (struct inbox){ settings, host };
	if (settings->fifo)
		fifo_init(&inbox->queue, (size_t)settings->fifo_size, (size_t)settings->length);
}

void inbox_release(struct inbox *inbox)
{
	fifo_release(&inbox->queue);
}

static void publish(struct inbox *inbox, const uint8_t *telegram)
{
	uint8_t buffer[UDP_MAX_LENGTH + UDP_COUNT_SIZE];
	memcpy(buffer, telegram, (size_t)inbox->settings->length);
	counter_put(buffer + inbox->settings->length, ++inbox->count);
	inbox->unread = inbox->settings->fifo;
	inbox->host->publish_until(inbox->host, inbox->settings->area, buffer, NULL, inbox->until_ns);
}

enum inbox_result inbox_put(struct inbox *inbox, struct reader telegram, int64_t until_ns)
{
	size_t length = (size_t)inbox->settings->length, size = (size_t)inbox->settings->fifo_size;
	const uint8_t *bytes = read_bytes(&telegram, length);
	if (!bytes)
		return INBOX_TOO_SHORT;
	inbox->expired = false;
	inbox->until_ns = until_ns;
	if (!inbox->unread) {
		publish(inbox, bytes);
		return INBOX_TAKEN;
	}
	uint8_t *place = fifo_push(&inbox->queue);
	if (!place)
		return INBOX_FULL;
	memcpy(place, bytes, length);
	return inbox->queue.count * 4 > size * 3 ? INBOX_NEARLY_FULL : INBOX_TAKEN;
}

void inbox_consumed(struct inbox *inbox)
{
	inbox->unread = false;
	const uint8_t *next = fifo_pop(&inbox->queue);
	if (next)
		publish(inbox, next);
	else if (inbox->expired)
		inbox_expire(inbox);
}

void inbox_expire(struct inbox *inbox)
{
	inbox->expired = inbox->unread;
	if (!inbox->unread)
		inbox->host->invalidate(inbox->host, inbox->settings->area);
}
