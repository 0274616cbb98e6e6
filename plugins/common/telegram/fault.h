/* What can go wrong on a line. Programs see these numbers, so they never change. */
#pragma once

enum fault {
	FAULT_NONE,
	FAULT_LINE_LOST,
	FAULT_SILENCE,
	FAULT_CHARACTER,
	FAULT_NOISE,
	FAULT_INCOMPLETE,
	FAULT_TOO_SHORT,
	FAULT_TOO_LONG,
	FAULT_FIFO_FULL,
	FAULT_CHECKSUM,
	FAULT_TRAILER,
	FAULT_WRONG_ID,
	FAULT_WRONG_SLAVE,
	FAULT_NO_REPLY,
	FAULT_SEND_LENGTH,
	FAULT_SEND_SLAVE,
	FAULT_SEND_TIMEOUT
};

const char *fault_text(enum fault fault);
