#include "pss4kctl/online/prompt.h"

#include <signal.h>
#include <stdio.h>
#include <string.h>
#include <termios.h>
#include <unistd.h>

#include "base/log.h"

enum {
	LONGEST_LINE = 4096
};

static struct termios usual;

static void restore_and_end(int number)
{
	tcsetattr(STDIN_FILENO, TCSANOW, &usual);
	signal(number, SIG_DFL);
	raise(number);
}

bool prompt_has_terminal(void)
{
	return isatty(STDIN_FILENO);
}

bool prompt_line(const char *question, bool is_secret, struct text *answer)
{
	bool hides = is_secret && !tcgetattr(STDIN_FILENO, &usual);
	struct termios quiet = usual;
	quiet.c_lflag = (quiet.c_lflag & ~ECHO) | ECHONL;
	sighandler_t before = hides ? signal(SIGINT, restore_and_end) : SIG_DFL;
	if (hides)
		tcsetattr(STDIN_FILENO, TCSANOW, &quiet);
	if (prompt_has_terminal())
		log_verbatim(question);
	char line[LONGEST_LINE];
	bool has_line = fgets(line, sizeof(line), stdin);
	if (hides) {
		tcsetattr(STDIN_FILENO, TCSANOW, &usual);
		signal(SIGINT, before);
	}
	if (has_line)
		text_append_bytes(answer, line, strcspn(line, "\r\n"));
	else
		log_message(LOG_LEVEL_ERROR, "standard input has ended before the %s",
			    is_secret ? "password" : "answer");
	return has_line;
}

bool prompt_new_password(const char *name, struct text *password)
{
	struct text question = { 0 }, again = { 0 };
	text_printf(&question, "New password of %s: ", name);
	bool done = prompt_line(question.bytes, true, password);
	if (done && prompt_has_terminal()) {
		done = prompt_line("Repeat the password: ", true, &again);
		if (done && strcmp(text_string(password), text_string(&again)) != 0) {
			log_message(LOG_LEVEL_ERROR, "the two passwords differ");
			done = false;
		}
	}
	text_release(&question);
	text_release(&again);
	return done;
}
