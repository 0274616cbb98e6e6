/* Hands the newest complete block from one writer to any number of readers. Nobody ever waits. */
#pragma once

#include <stddef.h>
#include <stdint.h>

struct exchange;

/* Used by one thread at a time. */
struct exchange_reader {
	struct exchange *exchange;
	uint32_t slot;
};

/* All blocks start as zeros, aligned to 8 bytes. */
struct exchange *exchange_create(size_t size);
void exchange_destroy(struct exchange *exchange);

/* Only before anything is published. */
struct exchange_reader exchange_add_reader(struct exchange *exchange);

/* Makes this part of every block resident. Only after the last reader was added, and before any runs. */
void exchange_touch(struct exchange *exchange, size_t offset, size_t size);

/* A block to fill and then publish. It holds whatever was last written to it, which is not the newest. */
void *exchange_begin(struct exchange *exchange);
void exchange_publish(struct exchange *exchange);
/* The newest published block. Writer only. */
const void *exchange_published(const struct exchange *exchange);

/* The newest published block; it stays unchanged until this reader's next call. */
const void *exchange_latest(struct exchange_reader *reader);
