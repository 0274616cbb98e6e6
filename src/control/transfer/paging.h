/* The part of a long list that a request asks for with `skip` and `limit`. */
#pragma once

#include "control/transfer/answer.h"

struct paging {
	int64_t to_skip, room; /* the second is negative without a limit */
	bool has_more, needs_comma;
};

/* Whether the next item belongs to it. If so, it appends the comma that the item needs. */
static inline bool paging_takes(struct paging *paging, struct text *json)
{
	if (paging->to_skip) {
		paging->to_skip--;
		return false;
	}
	paging->has_more = !paging->room;
	if (paging->has_more)
		return false;
	paging->room--;
	if (paging->needs_comma)
		text_append_char(json, ',');
	paging->needs_comma = true;
	return true;
}

/* Ends the list and the answer. With a limit, that says whether there is more. */
static inline void paging_end(const struct paging *paging, struct answer *answer)
{
	text_append(&answer->piece, paging->room < 0   ? "]}"
				    : paging->has_more ? "],\"more\":true}"
						       : "],\"more\":false}");
	answer->is_complete = true;
}
