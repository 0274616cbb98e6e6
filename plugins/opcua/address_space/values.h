/* Values of IEC 61131-3 types as those of OPC UA, and back. */
#pragma once

#include "base/arena.h"
#include "opcua/encoding/variant.h"
#include "opcua/settings.h"

/* On the wire, and as the DataType attribute has it. Only for kinds that have values. */
enum ua_type ua_type_of(const struct ua_settings *settings, enum pss4k_kind kind);
uint32_t ua_data_type_of(const struct ua_settings *settings, enum pss4k_kind kind);

/* Appends a variant, or nothing if the status is bad. */
ua_status ua_put_items(struct text *out, enum ua_type type, enum pss4k_kind kind, const struct ua_shape *shape,
		       const union pss4k_item *items, const struct ua_range *range);
/* The same for what the host has read of a variable with this shape. */
ua_status ua_put_reading(struct text *out, const struct ua_settings *settings, const struct pss4k_value *value,
			 const struct ua_shape *shape, const struct ua_range *range);

/* Reads an element of this type. A text goes to the arena. False if no variable of this kind could hold it. */
bool ua_read_item(struct reader *reader, enum ua_type type, enum pss4k_kind kind, struct arena *arena,
		  union pss4k_item *item);

ua_status ua_status_of(enum pss4k_outcome outcome);
