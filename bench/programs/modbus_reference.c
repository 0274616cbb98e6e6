/* The baseline: libmodbus as its manual has it, with select(). usage: modbus_reference PORT */
#include <modbus/modbus.h>
#include <stdlib.h>
#include <sys/select.h>
#include <sys/socket.h>
#include <unistd.h>

int main(int count, char **arguments)
{
	if (count != 2)
		return 2;
	modbus_t *modbus = modbus_new_tcp("127.0.0.1", (int)strtol(arguments[1], NULL, 10));
	modbus_mapping_t *tables = modbus_mapping_new(0, 0, MODBUS_MAX_READ_REGISTERS, 0);
	int listener = modbus_tcp_listen(modbus, 64), highest = listener;
	if (listener < 0)
		return 1;
	fd_set open;
	FD_ZERO(&open);
	FD_SET(listener, &open);
	for (fd_set ready = open; select(highest + 1, &ready, NULL, NULL, NULL) > 0; ready = open) {
		for (int descriptor = listener + 1; descriptor <= highest; descriptor++) {
			if (!FD_ISSET(descriptor, &ready))
				continue;
			uint8_t request[MODBUS_TCP_MAX_ADU_LENGTH];
			modbus_set_socket(modbus, descriptor);
			int length = modbus_receive(modbus, request);
			if (length < 0 || modbus_reply(modbus, request, length, tables) < 0) {
				close(descriptor);
				FD_CLR(descriptor, &open);
			}
		}
		int client = FD_ISSET(listener, &ready) ? accept(listener, NULL, NULL) : -1;
		if (client >= 0) {
			FD_SET(client, &open);
			highest = client > highest ? client : highest;
		}
	}
	return 1;
}
