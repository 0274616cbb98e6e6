#include "common/telegram/fault.h"

static const char *const texts[] = {
	[FAULT_NONE] = "no fault",
	[FAULT_LINE_LOST] = "the port or the connection is not open",
	[FAULT_SILENCE] = "the partner is silent",
	[FAULT_CHARACTER] = "a break, or a character with a wrong parity or stop bit",
	[FAULT_NOISE] = "bytes that belong to no telegram",
	[FAULT_INCOMPLETE] = "a telegram broke off before its end",
	[FAULT_TOO_SHORT] = "a telegram is shorter than 'min_length' under 'receive'",
	[FAULT_TOO_LONG] = "a telegram is longer than 'length' under 'receive'",
	[FAULT_FIFO_FULL] = "the FIFO is full, so telegrams are lost",
	[FAULT_CHECKSUM] = "a telegram has a wrong checksum",
	[FAULT_TRAILER] = "a telegram does not end where its length says",
	[FAULT_WRONG_ID] = "the reply has another ID than the request",
	[FAULT_WRONG_SLAVE] = "the reply is from another slave",
	[FAULT_NO_REPLY] = "no reply came in time",
	[FAULT_SEND_LENGTH] = "Send.Length is negative, or more than 'length' under 'send'",
	[FAULT_SEND_SLAVE] = "Send.Slave is not from 1 to 31",
	[FAULT_SEND_TIMEOUT] = "the telegram did not leave in time",
};

const char *fault_text(enum fault fault)
{
	return texts[fault];
}
