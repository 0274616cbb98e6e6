/* A section's I/O data: its areas, and the addresses by which mappings reach into them. */
#pragma once

#include <stdbool.h>
#include <stdint.h>

#define PSS4K_PRINTF(position) __attribute__((format(printf, position, (position) + 1)))

/* As the program sees it. */
enum pss4k_direction {
	PSS4K_INPUT, /* the plugin publishes it */
	PSS4K_OUTPUT /* the plugin fetches it */
};

/* The order of the bytes of 0xAABBCCDD. */
enum pss4k_order {
	PSS4K_ORDER_ABCD, /* big-endian */
	PSS4K_ORDER_CDAB,
	PSS4K_ORDER_BADC,
	PSS4K_ORDER_DCBA /* little-endian */
};

/* What an output holds while its source is invalid. */
enum pss4k_substitute {
	PSS4K_SUBSTITUTE_ZERO,
	PSS4K_SUBSTITUTE_LAST_VALID
};

enum {
	PSS4K_MAX_AREA_SIZE = 1 << 20
};

/*
 * A block of bytes, and one consistency range: it always crosses to or from a task whole.
 * Bit n of an area is the bit of value 1 << (n % 8) in byte n / 8.
 */
struct pss4k_area {
	const char *name; /* for messages */
	enum pss4k_direction direction;
	uint32_t size;          /* bytes, from 1 to PSS4K_MAX_AREA_SIZE */
	enum pss4k_order order; /* unless a mapping names another */
	enum pss4k_substitute substitute;
	bool notify;   /* call the plugin's changed() for this output, or its consumed() for this input */
	bool writable; /* an output on which the plugin may use write_back() */
	/*
	 * These two select the area's row or column in the matrix of permitted mappings. With either, an output
	 * is not writable, and its substitute is zero.
	 */
	bool failsafe;   /* FS data: zero and invalid during a major FS error, and closed to `pss4kctl set` */
	bool module_bus; /* the device's own terminals, rather than external communication */
	/* For reaction times: how often the section moves the area. 0 if it does so at once, or when a partner asks. */
	int64_t cycle_ns;
	/* An ST input that hands on what the plugin publishes in its invalid bits, in place of zeros. */
	bool holds_invalid;
	/* From version 2. The most parts that publish_parts() gets for this input. */
	uint32_t expiry_count;
	/* From version 2. For an input that stays valid after its partner has gone: the setting that would end that. */
	const char *missing_timeout;
};

/*
 * A row of equal elements in an area. In `name`, a run of '#' stands for the element's number and
 * gives its least digits in listings: "Send.Byte[#]", "4x#####". Users may leave a final "[#]" out
 * to mean the first element, and may append ".N" to mean bit N of an element.
 *
 * A name that starts with '%', such as "%QW#", offers a place to the program's fixed addresses.
 */
struct pss4k_address {
	const char *name; /* what follows DEVICE.SECTION. */
	uint32_t area;
	uint32_t bit_offset;   /* of the first element; a multiple of 8 unless the elements are bits */
	uint32_t element_bits; /* 1, 8, 16, 32 or 64 */
	uint32_t first, count; /* the elements' numbers; a count of 0 means 1 */
	uint32_t reach_bits;   /* how far from `bit_offset` a mapped value may extend; 0 for the row's end */
	bool little_endian;    /* whatever the area's order: a number with room after it then suits any integer type */
	bool is_signed;        /* for `get` and `set` of an element that no variable is mapped to */
	/* If not NULL, the one type that can be mapped here, and only in the area's order: "INT" or "STRING[80]". */
	const char *type;
	int64_t delay_ns; /* for reaction times: the longest that a module takes between its terminal and the area */
	const char *missing_timeout; /* From version 2. As the area's, for this row alone. */
};

/* Fixed. The elements of a row that one mapped value takes. */
struct pss4k_run {
	uint32_t first, count; /* `first` is an element's number */
};

enum {
	PSS4K_SPELLING_SIZE = 256
};

/*
 * A second way to write addresses, such as that of device manuals. Each function gets what follows DEVICE.SECTION.,
 * and returns false if it has nothing to say. `text` has room for PSS4K_SPELLING_SIZE bytes.
 */
struct pss4k_notation {
	/* Rewrites an address as the rows spell it. */
	bool (*translate)(const char *address, char *text);
	/* From an address as the rows spell it to the other spelling of its last part, for messages and listings. */
	bool (*alias)(const char *address, char *text);
	/* Why an address is malformed or, if it is not, why it may be misread. */
	bool (*comment)(const char *address, char *text);
};

/* Given to a plugin's describe(), and gone when that returns. Whatever is passed to these functions is copied. */
struct pss4k_layout {
	const char *device; /* its name in the project */

	/* Returns the area's number. They count from 0. */
	uint32_t (*add_area)(struct pss4k_layout *layout, const struct pss4k_area *area);
	void (*add_address)(struct pss4k_layout *layout, const struct pss4k_address *address);

	/* Memory that lasts as long as the settings: zeroed bytes that are aligned to 8, or a text. */
	void *(*allocate)(struct pss4k_layout *layout, uint32_t size);
	PSS4K_PRINTF(2) const char *(*format)(struct pss4k_layout *layout, const char *format, ...);

	/* `member` points into the settings, and so selects the line and column. An error refuses the project. */
	PSS4K_PRINTF(3) void (*error)(struct pss4k_layout *layout, const void *member, const char *format, ...);
	PSS4K_PRINTF(3) void (*warning)(struct pss4k_layout *layout, const void *member, const char *format, ...);
	/* Whether the project file gives this setting. */
	bool (*is_given)(struct pss4k_layout *layout, const void *member);

	/*
	 * Since version 2. Gives the runs of the row's elements that mappings use, ordered by their numbers; they may
	 * overlap, and last as long as the settings. Only `name`, `element_bits`, `first` and `count` of the row
	 * matter. While a project's mappings are not yet known, it returns false: then add the whole row, and
	 * describe() will be called again. Each mapped value must then have an address again, at the same bit of a
	 * byte, and elements must start on multiples of their size.
	 */
	bool (*find_mapped)(struct pss4k_layout *layout, const struct pss4k_address *row, const struct pss4k_run **runs,
			    uint32_t *count);
	/* Since version 2. Call it before find_mapped(), with a static constant that has all its functions. */
	void (*set_notation)(struct pss4k_layout *layout, const struct pss4k_notation *notation);
};
