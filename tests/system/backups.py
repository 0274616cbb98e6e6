"""Reads and writes backup files as docs/internals/backup-format.md describes them."""
import hashlib
import struct

SIGNATURE = b"\x89P4B\r\n\x1a\n"


def unpack(data):
    assert data[:12] == SIGNATURE + struct.pack(">I", 1) and data[-32:] == hashlib.sha256(data[:-32]).digest()
    files, at = {}, 12
    while True:
        length, size = struct.unpack_from(">HQ", data, at)
        at += 10 + length + size
        if not length:
            assert at == len(data) - 32
            return files
        files[data[at - size - length:at - size].decode()] = data[at - size:at]


def pack(files, version=1):
    """`files` is a dict, or a list of names with their contents."""
    data = bytearray(SIGNATURE + struct.pack(">I", version))
    for name, content in [*(files.items() if isinstance(files, dict) else files), ("", b"")]:
        data += struct.pack(">HQ", len(name.encode()), len(content)) + name.encode() + content
    return bytes(data) + hashlib.sha256(data).digest()
