"""The client of each device's raw TCP connection. Its telegrams are a prefix, a word and a terminator."""
import re
import select
import socket
import struct

import station

from stamps import DEVICES, POISON, stamp

PREFIX, TERMINATOR = b"\xf0\xf0", b"\xf1\xf2\xf3"
SILENT_EXCHANGES = 10


class Partner:
    def __init__(self, device):
        self.remote = DEVICES[device], 5040
        self.socket = None
        self.silence = 0

    def close(self):
        """With a reset, so that the kernel delivers no old stamp later."""
        if self.socket:
            self.socket.setsockopt(socket.SOL_SOCKET, socket.SO_LINGER, struct.pack("ii", 1, 0))
            self.socket.close()
        self.socket, self.silence = None, 0

    def talk(self, telegram):
        """Returns what has come meanwhile."""
        try:
            self.socket = self.socket or socket.create_connection(self.remote, 1)
            self.socket.sendall(telegram + TERMINATOR)
            received = self.socket.recv(1 << 16) if select.select([self.socket], [], [], 0)[0] else b""
        except OSError:
            self.close()
            return b""
        self.silence = 0 if received else self.silence + 1
        if self.silence > SILENT_EXCHANGES:
            self.close()
        return received

    def exchange(self):
        echoes = re.findall(PREFIX + b"(..)" + TERMINATOR, self.talk(PREFIX + struct.pack(">h", stamp())), re.S)
        return struct.unpack(">h", echoes[-1])[0] if echoes else None

    def garble(self, chance):
        poison = struct.pack(">h", POISON)
        for _ in range(20):
            self.talk(chance.choice([poison, PREFIX + poison[:1], PREFIX + poison * 900]))


station.run(Partner)
