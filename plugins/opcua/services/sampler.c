#include "opcua/services/sampler.h"

#include <stdlib.h>
#include <string.h>

#include "base/names.h"
#include "opcua/address_space/values.h"

/* Costs are in bytes of values. A batch takes the loop a few milliseconds. */
enum {
	BATCH_COST = 1 << 20,
	SAMPLE_COST = 56,
	LOOKUP_COST = 1024,
};

struct ua_batch {
	struct ua_job job;
	struct ua_sampler *sampler; /* NULL once that has gone */
	uint32_t count, handle_count;
	size_t cost, weight; /* to the loop, and to the host */
	struct name_map
		ranged; /* while it is filled: by ID, the first item with a range; the others share its handle */
	struct ua_item **items;
	struct pss4k_handle **handles;
};

static struct pss4k_variables *variables_of(const struct ua_sampler *sampler)
{
	return sampler->session->server->host->variables;
}

void ua_sampler_init(struct ua_sampler *sampler, struct ua_session *session, pss4k_callback *callback, void *context)
{
	*sampler = (struct ua_sampler){ session, clock_monotonic_ns(),
					.waiter = { .callback = callback, .context = context } };
	TAILQ_INIT(&sampler->fresh.items);
	sampler->generation = variables_of(sampler)->generation(variables_of(sampler));
}

void ua_sampler_release(struct ua_sampler *sampler)
{
	if (sampler->batch)
		sampler->batch->sampler = NULL;
	ua_waiter_cancel(&sampler->waiter);
	for (struct ua_group *group = LIST_FIRST(&sampler->groups), *next; group; group = next) {
		next = LIST_NEXT(group, link);
		free(group);
	}
}

static void join(struct ua_group *group, struct ua_item *item)
{
	item->group = group;
	TAILQ_INSERT_TAIL(&group->items, item, sampling_link);
}

static void leave(struct ua_item *item)
{
	if (item->group->next == item)
		item->group->next = TAILQ_NEXT(item, sampling_link);
	TAILQ_REMOVE(&item->group->items, item, sampling_link);
	item->group = NULL;
}

void ua_sampler_add(struct ua_sampler *sampler, struct ua_item *item)
{
	join(&sampler->fresh, item);
	sampler->item_count++;
}

void ua_sampler_remove(struct ua_sampler *sampler, struct ua_item *item)
{
	leave(item);
	sampler->item_count--;
	if (item->slot)
		*item->slot = NULL;
	if (item->handle)
		variables_of(sampler)->close(variables_of(sampler), item->handle);
	item->slot = NULL;
	item->handle = NULL;
}

static struct ua_group *group_for(struct ua_sampler *sampler, int64_t interval_ns, int64_t now_ns)
{
	struct ua_group *group;
	LIST_FOREACH(group, &sampler->groups, link)
		if (group->interval_ns == interval_ns)
			return group;
	group = memory_allocate(1, sizeof(*group));
	group->interval_ns = interval_ns;
	group->due_ns = next_period(sampler->epoch_ns, interval_ns, now_ns);
	TAILQ_INIT(&group->items);
	LIST_INSERT_HEAD(&sampler->groups, group, link);
	return group;
}

/* After a download or an online change, each item is looked up anew by its node ID. */
static void follow_generation(struct ua_sampler *sampler)
{
	uint64_t generation = variables_of(sampler)->generation(variables_of(sampler));
	if (generation == sampler->generation)
		return;
	sampler->generation = generation;
	struct ua_group *group;
	LIST_FOREACH(group, &sampler->groups, link) {
		for (struct ua_item *item; (item = TAILQ_FIRST(&group->items));) {
			ua_sampler_remove(sampler, item);
			ua_sampler_add(sampler, item);
		}
	}
}

static void store_values(struct ua_batch *batch, const struct pss4k_value *const *values)
{
	const struct ua_server *server = batch->job.server;
	int64_t time = ua_server_time(server);
	struct text variant = { 0 };
	for (uint32_t i = 0; i < batch->count; i++) {
		struct ua_item *item = batch->items[i];
		if (!item)
			continue;
		item->slot = NULL;
		text_cut(&variant, 0);
		ua_status status = ua_put_reading(&variant, server->settings, values[item->place], &item->shape,
						  &item->query.range);
		ua_item_take_sample(item, ua_bytes_in(&variant), status, time);
	}
	text_release(&variant);
}

static void on_values(void *context, const struct pss4k_value *const *values, UNUSED uint32_t count)
{
	struct ua_batch *batch = context;
	struct ua_sampler *sampler = batch->sampler;
	if (sampler) {
		int64_t began_ns = ua_cpu_time_ns();
		follow_generation(sampler);
		store_values(batch, values);
		sampler->batch = NULL;
		ua_rate_limiter_charge(&sampler->session->quota->limiter, ua_cpu_time_ns() - began_ns);
	}
	ua_job_destroy(&batch->job);
	if (sampler)
		sampler->waiter.callback(sampler->waiter.context);
}

static size_t share_of(const struct ua_node *node, const struct ua_range *range)
{
	struct ua_selection whole, part;
	ua_select(&(struct ua_range){ 0 }, UA_STRING, &node->shape, &whole);
	return ua_select(range, UA_STRING, &node->shape, &part) ? node->weight / whole.count * part.count : 0;
}

static void attach(const struct ua_sampler *sampler, struct ua_item *item, const struct ua_node *node)
{
	item->is_restructured |= item->data_type && (item->data_type != node->data_type ||
						     memcmp(&item->shape, &node->shape, sizeof(item->shape)));
	item->handle = variables_of(sampler)->open(variables_of(sampler), node->path);
	item->data_type = node->data_type;
	item->shape = node->shape;
	item->weight = node->weight;
	item->share = share_of(node, &item->query.range);
}

/* Opens a handle for a program's variable, and samples anything else. */
static void look_up(struct ua_sampler *sampler, struct ua_item *item)
{
	struct ua_server *server = sampler->session->server;
	struct ua_node node;
	ua_status status = ua_resolve_query(&server->space, &item->query, &node);
	if (!status && ua_needs_host(&item->query, &node)) {
		attach(sampler, item, &node);
	} else {
		struct text variant = { 0 };
		status = status ?: ua_put_attribute(&variant, sampler->session, &item->query, &node);
		ua_item_take_sample(item, ua_bytes_in(&variant), status, ua_server_time(server));
		text_release(&variant);
	}
	ua_space_clear_scratch(&server->space);
}

/* An item of the batch whose reading serves this one too, or NULL. */
static const struct ua_item *shared_item_of(const struct ua_batch *batch, const struct ua_item *item)
{
	struct ua_bytes id = item->query.id.bytes;
	return id.size && item->query.range.rank ? name_map_get(&batch->ranged, (const char *)id.data) : NULL;
}

static bool has_room(const struct ua_batch *batch, const struct ua_item *item)
{
	return item && batch->cost < BATCH_COST && (batch->weight < BATCH_COST || shared_item_of(batch, item));
}

static void sample(struct ua_batch *batch, struct ua_item *item)
{
	if (!item->handle) {
		look_up(batch->sampler, item);
		batch->cost += LOOKUP_COST;
	}
	if (!item->handle || item->slot)
		return;
	item->slot = &batch->items[batch->count++];
	*item->slot = item;
	batch->cost += SAMPLE_COST + item->share;
	const struct ua_item *shared_item = shared_item_of(batch, item);
	item->place = shared_item ? shared_item->place : batch->handle_count++;
	if (shared_item)
		return;
	batch->handles[item->place] = item->handle;
	batch->weight += item->weight;
	if (item->query.range.rank)
		name_map_put(&batch->ranged, &batch->job.arena, (const char *)item->query.id.bytes.data, item);
}

static void make_pass(struct ua_batch *batch, struct ua_group *group, int64_t now_ns)
{
	if (!group->next) {
		group->next = TAILQ_FIRST(&group->items);
		group->due_ns = next_period(group->due_ns, group->interval_ns, now_ns);
	}
	while (has_room(batch, group->next)) {
		struct ua_item *item = group->next;
		group->next = TAILQ_NEXT(item, sampling_link);
		sample(batch, item);
	}
}

static int64_t due_of(const struct ua_group *group)
{
	return group->next ? 0 : group->due_ns;
}

/* The one that has waited longest, so that none starves when there is too much to do. */
static struct ua_group *most_due(const struct ua_sampler *sampler)
{
	struct ua_group *group, *first = NULL;
	LIST_FOREACH(group, &sampler->groups, link)
		if (!first || due_of(group) < due_of(first))
			first = group;
	return first;
}

static void fill_batch(struct ua_sampler *sampler, struct ua_batch *batch, int64_t now_ns)
{
	for (struct ua_item *item; has_room(batch, item = TAILQ_FIRST(&sampler->fresh.items));) {
		leave(item);
		join(group_for(sampler, item->interval_ns, now_ns), item);
		sample(batch, item);
	}
	for (struct ua_group *group; batch->cost < BATCH_COST && batch->weight < BATCH_COST &&
				     (group = most_due(sampler)) && due_of(group) <= now_ns;) {
		if (TAILQ_EMPTY(&group->items)) {
			LIST_REMOVE(group, link); /* NOLINT(clang-analyzer-unix.Malloc) */
			free(group);
		} else {
			make_pass(batch, group, now_ns);
		}
	}
}

void ua_sampler_run(struct ua_sampler *sampler, int64_t now_ns)
{
	struct ua_server *server = sampler->session->server;
	struct ua_quota *quota = sampler->session->quota;
	follow_generation(sampler);
	if (ua_sampler_due(sampler) > now_ns || !ua_rate_limiter_allows(&quota->limiter, &sampler->waiter))
		return;
	int64_t began_ns = ua_cpu_time_ns();
	struct ua_batch *batch = ua_job_create(server, NULL, sizeof(*batch));
	size_t capacity =
		sampler->item_count < BATCH_COST / SAMPLE_COST ? sampler->item_count : BATCH_COST / SAMPLE_COST + 1;
	batch->sampler = sampler;
	batch->items = ARENA_ARRAY(&batch->job.arena, struct ua_item *, capacity);
	batch->handles = ARENA_ARRAY(&batch->job.arena, struct pss4k_handle *, capacity);
	ua_snapshot_expire(&server->space.snapshot);
	fill_batch(sampler, batch, now_ns);
	if (batch->count) {
		sampler->batch = batch;
		ua_read_variables(server, quota, batch->handles, batch->handle_count, batch->weight, on_values, batch);
	} else {
		ua_job_destroy(&batch->job);
	}
	ua_rate_limiter_charge(&quota->limiter, ua_cpu_time_ns() - began_ns);
}

bool ua_sampler_is_waiting(const struct ua_sampler *sampler)
{
	return sampler->batch || sampler->waiter.queue;
}

int64_t ua_sampler_due(const struct ua_sampler *sampler)
{
	if (ua_sampler_is_waiting(sampler))
		return NEVER;
	if (!TAILQ_EMPTY(&sampler->fresh.items))
		return 0;
	const struct ua_group *group = most_due(sampler);
	return group ? due_of(group) : NEVER;
}
