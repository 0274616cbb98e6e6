#include "udp/inbox.h"

#include <stdlib.h>

#include "base/memory.h"

void inbox_init(struct inbox *inbox, const struct receive_settings *settings, struct pss4k_host *host)
{
	*inbox = (struct inbox){ settings, host };
	if (settings->fifo)
		inbox->queue = memory_allocate((size_t)settings->fifo_size, (size_t)settings->length);
}

void inbox_release(struct inbox *inbox)
{
	free(inbox->queue);
}

static void publish(struct inbox *inbox, const uint8_t *telegram)
{
	uint8_t buffer[UDP_MAX_LENGTH + UDP_COUNT_SIZE];
	struct writer area = writer_of(buffer, sizeof(buffer));
	inbox->count++;
	write_bytes(&area, telegram, (size_t)inbox->settings->length);
	write_le32(&area, (uint32_t)inbox->count);
	write_le32(&area, (uint32_t)(inbox->count >> 32));
	inbox->unread = inbox->settings->fifo;
	inbox->host->publish(inbox->host, inbox->settings->area, buffer, NULL);
}

static uint8_t *slot(const struct inbox *inbox, size_t position)
{
	return inbox->queue +
	       (inbox->first + position) % (size_t)inbox->settings->fifo_size * (size_t)inbox->settings->length;
}

enum inbox_result inbox_put(struct inbox *inbox, struct reader telegram)
{
	size_t length = (size_t)inbox->settings->length, size = (size_t)inbox->settings->fifo_size;
	const uint8_t *bytes = read_bytes(&telegram, length);
	if (!bytes)
		return INBOX_TOO_SHORT;
	inbox->expired = false;
	if (!inbox->unread) {
		publish(inbox, bytes);
		return INBOX_TAKEN;
	}
	if (inbox->waiting == size)
		return INBOX_FULL;
	memcpy(slot(inbox, inbox->waiting++), bytes, length);
	return inbox->waiting * 4 > size * 3 ? INBOX_NEARLY_FULL : INBOX_TAKEN;
}

void inbox_consumed(struct inbox *inbox)
{
	inbox->unread = false;
	if (inbox->waiting) {
		const uint8_t *next = slot(inbox, 0);
		inbox->first = (inbox->first + 1) % (size_t)inbox->settings->fifo_size;
		inbox->waiting--;
		publish(inbox, next);
	} else if (inbox->expired) {
		inbox_expire(inbox);
	}
}

void inbox_expire(struct inbox *inbox)
{
	inbox->expired = inbox->unread;
	if (!inbox->unread)
		inbox->host->invalidate(inbox->host, inbox->settings->area);
}
