/* Sends the log to the journal, with its fields, if that is where standard error leads. */
#pragma once

/* Before any thread starts. */
void journal_adopt_log(void);
