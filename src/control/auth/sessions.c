#include "control/auth/sessions.h"

#include <stdio.h>
#include <string.h>
#include <sys/param.h>

#define EACH_SESSION(each, sessions) \
	for (struct session * (each) = (sessions)->places; (each) < (sessions)->places + MOST_SESSIONS; (each)++)

static struct session *find_room(struct sessions *sessions, const char *name, int64_t now_ns)
{
	struct session *idlest = sessions->places, *own = NULL;
	EACH_SESSION(session, sessions) {
		if (session->ends_ns < idlest->ends_ns)
			idlest = session;
		if (strcmp(session->caller.name, name) == 0 && (!own || session->ends_ns < own->ends_ns))
			own = session;
	}
	return own && idlest->ends_ns > now_ns ? own : idlest;
}

static struct session *take_place(struct sessions *sessions, const struct caller *caller, int64_t now_ns,
				  char token[SECRET_TEXT_SIZE])
{
	struct session *session = find_room(sessions, caller->name, now_ns);
	*session = (struct session){ *caller, .began_ns = now_ns, .ends_ns = now_ns + SESSION_IDLE_NS };
	session->caller.credential = CREDENTIAL_SESSION;
	snprintf(session->caller.label, sizeof(session->caller.label), "%u", ++sessions->opened);
	secret_generate("pss4k_session_", token);
	sha256(token, strlen(token), session->digest);
	return session;
}

void sessions_open(struct sessions *sessions, const struct caller *caller, int64_t now_ns, char token[SECRET_TEXT_SIZE])
{
	take_place(sessions, caller, now_ns, token);
}

void sessions_open_link(struct sessions *sessions, const struct caller *caller, int64_t now_ns,
			char token[SECRET_TEXT_SIZE])
{
	struct session *session = take_place(sessions, caller, now_ns, token);
	session->caller.credential = CREDENTIAL_LINK;
	session->ends_ns = now_ns + SESSION_LINK_LIFE_NS;
}

const struct caller *sessions_use(struct sessions *sessions, const char *token, int64_t now_ns)
{
	uint8_t digest[SHA256_SIZE];
	sha256(token, strlen(token), digest);
	EACH_SESSION(session, sessions) {
		if (session->ends_ns <= now_ns || memcmp(session->digest, digest, sizeof(digest)) != 0)
			continue;
		if (session->caller.credential != CREDENTIAL_LINK)
			session->ends_ns = MIN(now_ns + SESSION_IDLE_NS, session->began_ns + SESSION_LIFE_NS);
		return &session->caller;
	}
	return NULL;
}

void sessions_end(struct sessions *sessions, const char *name, const char *label)
{
	EACH_SESSION(session, sessions) {
		if (strcmp(session->caller.name, name) == 0 && (!label || strcmp(session->caller.label, label) == 0))
			session->ends_ns = 0;
	}
}
