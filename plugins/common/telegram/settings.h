/* The form of a line's telegrams, and the areas through which the program gets and gives them. */
#pragma once

#include "base/clock.h"
#include "common/counter.h"
#include "pss4k/plugin.h"

enum {
	RAW_MAX_LENGTH = 2044,
	ISI_LAST_SLAVE = 31,
	MAX_DELIMITER_LENGTH = 8
};

enum line_protocol {
	PROTOCOL_RAW,
	PROTOCOL_ISI_MASTER,
	PROTOCOL_ISI_SLAVE
};

/* Each area starts with counters, in this order; the telegram's bytes follow them. */
enum input_counter {
	INPUT_COUNT,
	INPUT_ERROR,
	INPUT_SEND_DONE,
	INPUT_SEND_ERROR,
	INPUT_LENGTH, /* from here on, the area belongs to one telegram */
	INPUT_SLAVE,
	INPUT_ID,
	INPUT_BYTES
};

enum output_counter {
	OUTPUT_COUNT,
	OUTPUT_LENGTH,
	OUTPUT_SLAVE,
	OUTPUT_BYTES
};

#define OFFSET_OF(counter) ((size_t)(counter)*COUNTER_SIZE)

struct delimiter {
	struct pss4k_list given; /* of int64_t */
	uint8_t bytes[MAX_DELIMITER_LENGTH];
	size_t length;
};

struct line_send_settings {
	int64_t length, cycle_ns, timeout_ns;
	bool text;
	struct delimiter prefix, terminator;
	uint32_t area;
};

struct line_receive_settings {
	int64_t length, min_length, fifo_size, gap_ns;
	bool fifo;
	struct delimiter prefix, terminator;
	uint32_t area;
};

struct line_settings {
	const char *name;
	struct line_send_settings *send;
	struct line_receive_settings *receive;
	int64_t timeout_ns;

	/* The section fills these. */
	int protocol;
	const struct protocol *engine; /* which speaks it */
	int64_t character_ns;          /* the time that one byte takes */
	int64_t slave;                 /* in ISI, unless Send.Slave gives another */
};

extern const struct pss4k_setting line_send_table[], line_receive_table[];

/* The rows for a struct that starts with the member `telegrams`, which holds these settings. */
#define LINE_SETTINGS(owner)                                                                                  \
	PSS4K_GROUP("send", owner, telegrams.send, line_send_table, .fallback = "", .help = "What is sent."), \
		PSS4K_GROUP("receive", owner, telegrams.receive, line_receive_table, .fallback = "",          \
			    .help = "What is received."),                                                     \
		PSS4K_DURATION(                                                                               \
			"timeout", owner, telegrams.timeout_ns, .max = DAYS(1),                               \
			.help = "Received data turns invalid after this long without a telegram; 0 never does.")

/* For describe(). The first also works out the delimiters, and the second adds the areas and their addresses. */
void line_settings_check_raw(struct line_settings *line, struct pss4k_layout *layout);
void line_settings_describe(const struct line_settings *line, struct pss4k_layout *layout);
