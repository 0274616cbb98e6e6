"""Webhooks, against an HTTP server on loopback."""
import contextlib
import http.server
import json
import socket
import sqlite3
import ssl
import threading

import pytest

from alarms import ALARMS, events, pulse, put, write_alarms
from certificates import make_certificate
from daemons import Refused, wait_for
from projects import write_echo


class Handler(http.server.BaseHTTPRequestHandler):
    def do_POST(self):
        event = json.loads(self.rfile.read(int(self.headers["Content-Length"])))
        status = self.server.statuses.pop(0) if self.server.statuses else self.server.usual
        self.server.headers = self.headers
        (self.server.taken if status == 204 else self.server.refused).append(event)
        self.send_response(status)
        self.end_headers()

    def log_message(self, *_):
        pass


@pytest.fixture
def server():
    made = http.server.HTTPServer(("127.0.0.1", 0), Handler)
    made.taken, made.refused, made.statuses, made.usual = [], [], [], 204
    made.url = f"http://127.0.0.1:{made.server_port}/secret"
    threading.Thread(target=made.serve_forever, args=(0.02,)).start()
    yield made
    made.shutdown()
    made.server_close()


def launch(daemon, folder, **webhooks):
    return daemon.launch(write_alarms(folder, events={"webhooks": webhooks}), env={"no_proxy": "*"})


def failures(daemon):
    return [message["text"] for message in daemon.diag() if message["id"] == "S-130-0002"]


def wait_taken(server, count):
    wait_for(lambda: len(server.taken) >= count, f"{count} events")
    return [event["sequence"] for event in server.taken]


@pytest.mark.threads
def test_events_arrive_in_order_through_failures(daemon, tmp_path, server):
    server.statuses = [204, 503, 401, 204, 400]
    launch(daemon, tmp_path, hook={"url": server.url})
    pulse(daemon, 3)
    assert wait_taken(server, 6) == [1, 2, 4, 5, 6, 7]
    assert [event["sequence"] for event in server.refused] == [2, 2, 3]
    assert server.taken[1] == {**events(daemon)[1], "project": "plant", "device": "plc1"}
    assert server.headers["Content-Type"] == "application/json"
    wait_for(lambda: "event 3 is left out" in daemon.stderr)
    assert "503" in daemon.stderr and "secret" not in daemon.stderr


def test_it_catches_up_after_a_restart(daemon, tmp_path, server):
    launch(daemon, tmp_path, hook={"url": server.url})
    wait_taken(server, 1)
    server.usual = 500
    pulse(daemon, 1)
    wait_for(lambda: failures(daemon))
    daemon.terminate()
    server.usual = 204
    launch(daemon, tmp_path, hook={"url": server.url})
    assert wait_taken(server, 4) == [1, 2, 3, 4]


@pytest.mark.threads
def test_a_silent_server_delays_nothing_else(daemon, tmp_path, server):
    with socket.create_server(("127.0.0.1", 0)) as silent:
        launch(daemon, tmp_path, slow={"url": f"http://127.0.0.1:{silent.getsockname()[1]}/", "timeout": "10m"},
               urgent={"url": server.url, "priority": 800})
        pulse(daemon, 1)
        put(daemon, "hot", "TRUE")
        assert wait_taken(server, 1) == [4]
        daemon.ctl("download", "--online", write_alarms(tmp_path, ALARMS))
        daemon.terminate()


def test_https_needs_a_trusted_certificate_and_carries_the_token(daemon, tmp_path, server):
    context = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    context.load_cert_chain(*make_certificate(tmp_path, "server"))
    accept = server.get_request
    server.get_request = lambda: (lambda peer, address: (context.wrap_socket(peer, True), address))(*accept())
    (tmp_path / "token").write_bytes(b"\xef\xbb\xbfabc.123\r\n")
    url = server.url.replace("http:", "https:")
    launch(daemon, tmp_path, good={"url": url, "ca_file": "server.crt", "token_file": "token"}, bad={"url": url})
    assert "certificate" in wait_for(lambda: failures(daemon))[0]
    assert wait_taken(server, 1) == [1] and server.headers["Authorization"] == "Bearer abc.123"


def test_a_task_fault_is_posted_even_without_alarms(daemon, tmp_path, server):
    hooks = {"webhooks": {"hook": {"url": server.url, "priority": 900}}}
    daemon.launch(write_echo(tmp_path, events=hooks), env={"no_proxy": "*"})
    daemon.set("echo.divisor", 0)
    wait_taken(server, 1)
    assert (server.taken[0]["kind"], server.taken[0]["name"]) == ("fault", "st.main")
    assert "division by zero" in server.taken[0]["text"]


@pytest.mark.parametrize("restarts", [False, True])
def test_no_event_is_skipped_while_the_file_cannot_be_read(daemon, tmp_path, server, restarts):
    server.usual = 503
    put(launch(daemon, tmp_path, hook={"url": server.url}), "hot", "TRUE")
    stored = [event["sequence"] for event in events(daemon)]
    if restarts:
        daemon.terminate()
    with contextlib.closing(sqlite3.connect(daemon.state / "events.db", isolation_level=None, timeout=30)) as database:
        database.execute("BEGIN EXCLUSIVE")
        if restarts:
            launch(daemon, tmp_path, hook={"url": server.url})
        with pytest.raises(Refused):
            events(daemon)
        server.usual = 204
    events(daemon)
    wait_for(lambda: set(stored) <= {event["sequence"] for event in server.taken}, "the stored events")
