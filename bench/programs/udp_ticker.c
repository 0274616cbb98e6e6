/* The baseline for cyclic packets: sleeps to absolute deadlines and sends. usage: udp_ticker PORT MICROSECONDS */
#include <netinet/in.h>
#include <stdlib.h>
#include <sys/socket.h>
#include <time.h>

int main(int count, char **arguments)
{
	if (count != 3)
		return 2;
	struct sockaddr_in target = { AF_INET,
				      htons((uint16_t)strtol(arguments[1], NULL, 10)),
				      { htonl(INADDR_LOOPBACK) } };
	long interval_ns = strtol(arguments[2], NULL, 10) * 1000;
	int sender = socket(AF_INET, SOCK_DGRAM, 0);
	static const char packet[26];
	struct timespec due;
	clock_gettime(CLOCK_MONOTONIC, &due);
	while (sendto(sender, packet, sizeof(packet), 0, (struct sockaddr *)&target, sizeof(target)) > 0) {
		due.tv_sec += (due.tv_nsec + interval_ns) / 1000000000;
		due.tv_nsec = (due.tv_nsec + interval_ns) % 1000000000;
		clock_nanosleep(CLOCK_MONOTONIC, TIMER_ABSTIME, &due, NULL);
	}
	return 1;
}
