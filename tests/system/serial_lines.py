"""Pseudo-terminals as serial lines."""
import os
import select
import threading
import tty


class Line:
    """A port at `path`, whose other end is `far`."""

    def __init__(self, path):
        self.path = path
        self.far, self.near = os.openpty()
        tty.setraw(self.near)
        path.symlink_to(os.ttyname(self.near))

    def close(self):
        self.path.unlink()
        os.close(self.far)
        os.close(self.near)


class Cable:
    """Two ports that are wired to each other. It hands bytes on in small pieces, as a USB adapter does."""

    def __init__(self, one, other):
        self.lines = Line(one), Line(other)
        self.unplugged = threading.Event()
        self.thread = threading.Thread(target=self.carry, daemon=True)
        self.thread.start()

    def carry(self):
        one, other = (line.far for line in self.lines)
        while not self.unplugged.is_set():
            for end in select.select([one, other], [], [], 0.02)[0]:
                os.write(other if end == one else one, os.read(end, 62))

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.unplugged.set()
        self.thread.join()
        for line in self.lines:
            line.close()
