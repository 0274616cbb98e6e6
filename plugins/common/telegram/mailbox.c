#include "common/telegram/mailbox.h"

#include <stdlib.h>

#include "base/memory.h"

#define TELEGRAM_OFFSET OFFSET_OF(INPUT_LENGTH)

/* Of the part of the input area that belongs to one telegram. */
static size_t telegram_size(const struct mailbox *mailbox)
{
	return OFFSET_OF(INPUT_BYTES - INPUT_LENGTH) + (size_t)mailbox->settings->receive->length;
}

void mailbox_init(struct mailbox *mailbox, const struct line_settings *settings, struct pss4k_host *host)
{
	*mailbox = (struct mailbox){ settings, host, .until_ns = PSS4K_FOREVER, .changed = true };
	mailbox->area = memory_allocate(TELEGRAM_OFFSET + telegram_size(mailbox), 1);
	mailbox->valid = memory_allocate(TELEGRAM_OFFSET + telegram_size(mailbox), 1);
	memset(mailbox->valid, 0xFF, TELEGRAM_OFFSET);
	fifo_init(&mailbox->queue, settings->receive->fifo ? (size_t)settings->receive->fifo_size : 1,
		  telegram_size(mailbox));
}

void mailbox_release(struct mailbox *mailbox)
{
	fifo_release(&mailbox->queue);
	free(mailbox->valid);
	free(mailbox->area);
}

enum fault mailbox_put(struct mailbox *mailbox, const struct telegram *telegram)
{
	const struct line_receive_settings *receive = mailbox->settings->receive;
	if (telegram->data.left > (size_t)receive->length)
		return FAULT_TOO_LONG;
	if (telegram->data.left < (size_t)receive->min_length)
		return FAULT_TOO_SHORT;
	if (!receive->fifo && fifo_pop(&mailbox->queue))
		mailbox->count++;
	uint8_t *item = fifo_push(&mailbox->queue);
	if (!item)
		return FAULT_FIFO_FULL;
	memset(item, 0, telegram_size(mailbox));
	counter_put(item, telegram->data.left);
	counter_put(item + OFFSET_OF(INPUT_SLAVE - INPUT_LENGTH), telegram->slave);
	counter_put(item + OFFSET_OF(INPUT_ID - INPUT_LENGTH), telegram->id);
	memcpy(item + OFFSET_OF(INPUT_BYTES - INPUT_LENGTH), telegram->data.at, telegram->data.left);
	mailbox->stale = false;
	mailbox->error = FAULT_NONE;
	return FAULT_NONE;
}

void mailbox_fail(struct mailbox *mailbox, enum fault fault)
{
	mailbox->error = fault;
}

void mailbox_recover(struct mailbox *mailbox)
{
	mailbox->stale |= mailbox->error != FAULT_NONE;
	mailbox->error = FAULT_NONE;
}

void mailbox_hold_until(struct mailbox *mailbox, int64_t until_ns)
{
	mailbox->changed |= mailbox->until_ns != until_ns;
	mailbox->until_ns = until_ns;
}

bool mailbox_is_full(const struct mailbox *mailbox)
{
	return mailbox->settings->receive->fifo && mailbox->queue.count == mailbox->queue.capacity;
}

void mailbox_set(struct mailbox *mailbox, enum input_counter counter, uint64_t value)
{
	mailbox->changed |= counter_get(mailbox->area + OFFSET_OF(counter)) != value;
	counter_put(mailbox->area + OFFSET_OF(counter), value);
}

static void publish_next(struct mailbox *mailbox)
{
	const uint8_t *next = fifo_pop(&mailbox->queue);
	mailbox_set(mailbox, INPUT_ERROR, next ? FAULT_NONE : mailbox->error);
	if (next) {
		memcpy(mailbox->area + TELEGRAM_OFFSET, next, telegram_size(mailbox));
		memset(mailbox->valid + TELEGRAM_OFFSET, 0xFF, telegram_size(mailbox));
		mailbox_set(mailbox, INPUT_COUNT, ++mailbox->count);
		mailbox->unread = mailbox->settings->receive->fifo;
	} else if (mailbox->error || mailbox->stale) {
		mailbox->changed |= mailbox->valid[TELEGRAM_OFFSET] != 0;
		memset(mailbox->valid + TELEGRAM_OFFSET, 0, telegram_size(mailbox));
	}
	struct pss4k_expiry telegram = { .bit_offset = TELEGRAM_OFFSET * 8,
					 .bit_count = (uint32_t)telegram_size(mailbox) * 8,
					 .until_ns = mailbox->until_ns };
	if (mailbox->changed)
		mailbox->host->publish_parts(mailbox->host, mailbox->settings->receive->area, mailbox->area,
					     mailbox->valid, &telegram, 1);
	mailbox->changed = false;
}

void mailbox_flush(struct mailbox *mailbox)
{
	if (!mailbox->unread)
		publish_next(mailbox);
	/* Without a FIFO nothing else would bring a fault that followed the telegram. */
	if (!mailbox->unread && mailbox->error)
		publish_next(mailbox);
}

void mailbox_consumed(struct mailbox *mailbox)
{
	mailbox->unread = false;
	mailbox_flush(mailbox);
}

static uint64_t counter_or(struct pss4k_view view, enum output_counter counter, int64_t fallback)
{
	return view.valid[OFFSET_OF(counter)] ? counter_get(view.data + OFFSET_OF(counter)) : (uint64_t)fallback;
}

/* Counters are read without a sign, so a negative INT is too large. */
struct job mailbox_job(const struct mailbox *mailbox)
{
	const struct line_settings *settings = mailbox->settings;
	struct pss4k_view view = mailbox->host->fetch(mailbox->host, settings->send->area);
	const uint8_t *bytes = view.data + OFFSET_OF(OUTPUT_BYTES);
	size_t most = (size_t)settings->send->length;
	uint64_t length = settings->send->text ? strnlen((const char *)bytes, most)
					       : counter_or(view, OUTPUT_LENGTH, settings->send->length);
	uint64_t slave = counter_or(view, OUTPUT_SLAVE, settings->slave);
	struct job job = { counter_or(view, OUTPUT_COUNT, 0), counter_get(view.valid + OFFSET_OF(OUTPUT_COUNT)),
			   view.valid[OFFSET_OF(OUTPUT_BYTES)] };
	if (length > most)
		job.fault = FAULT_SEND_LENGTH;
	else if (settings->protocol != PROTOCOL_RAW && (slave < 1 || slave > ISI_LAST_SLAVE))
		job.fault = FAULT_SEND_SLAVE;
	else
		job.telegram = (struct telegram){ reader_of(bytes, (size_t)length), (uint8_t)slave };
	return job;
}
