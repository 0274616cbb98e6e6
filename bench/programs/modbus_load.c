/*
 * Clients that each read 125 registers, one request at a time. Prints the microseconds per request.
 * One thread drives them all, so that a small host has a core left for the server.
 * usage: modbus_load PORT CLIENTS REQUESTS
 */
#include <netinet/in.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/epoll.h>
#include <sys/socket.h>
#include <time.h>

enum {
	REPLY_SIZE = 259,
	BATCH = 64
};

static const unsigned char request[] = { 0, 1, 0, 0, 0, 6, 1, 3, 0, 0, 0, 125 };

static double now_us(void)
{
	struct timespec now;
	clock_gettime(CLOCK_MONOTONIC, &now);
	return (double)now.tv_sec * 1e6 + (double)now.tv_nsec / 1e3;
}

static void require(int condition, const char *step)
{
	if (!condition) {
		perror(step);
		exit(1);
	}
}

int main(int count, char **arguments)
{
	if (count != 4)
		return 2;
	long port = strtol(arguments[1], NULL, 10), clients = strtol(arguments[2], NULL, 10);
	long requests = strtol(arguments[3], NULL, 10);
	struct sockaddr_in server = { AF_INET, htons((uint16_t)port), { htonl(INADDR_LOOPBACK) } };
	int poller = epoll_create1(0);
	for (long i = 0; i < clients; i++) {
		int client = socket(AF_INET, SOCK_STREAM, 0);
		require(!connect(client, (struct sockaddr *)&server, sizeof(server)), "connect");
		epoll_ctl(poller, EPOLL_CTL_ADD, client, &(struct epoll_event){ EPOLLIN, { .fd = client } });
		send(client, request, sizeof(request), 0);
	}
	double start_us = now_us();
	long answered = 0;
	while (answered < requests) {
		struct epoll_event ready[BATCH];
		int ready_count = epoll_wait(poller, ready, BATCH, 5000);
		require(ready_count > 0, "no reply");
		for (int i = 0; i < ready_count; i++, answered++) {
			unsigned char reply[REPLY_SIZE];
			require(recv(ready[i].data.fd, reply, REPLY_SIZE, MSG_WAITALL) == REPLY_SIZE && reply[7] == 3,
				"reply");
			send(ready[i].data.fd, request, sizeof(request), 0);
		}
	}
	printf("%f\n", (now_us() - start_us) / (double)answered);
	return 0;
}
