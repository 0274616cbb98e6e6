"""What the daemon does for the web page: its files, its guards, links, and the commands that browse and watch."""
import json
import select
import socket

import pytest

from daemons import Refused
from projects import ECHO, task, write_echo, write_project
from remote import Remote


def ask(remote, route, method="GET", **headers):
    connection = remote.connect()
    try:
        connection.request(method, route, None, {name.replace("_", "-"): value for name, value in headers.items()})
        return connection.getresponse().status
    finally:
        connection.close()


def test_the_page_needs_no_credentials_and_has_a_strict_policy(daemon, port):
    remote = Remote(daemon, port).launch()
    status, headers, body = remote.http("GET", "/")
    assert status == 200 and body.startswith(b"<!doctype html>")
    policy = headers["Content-Security-Policy"]
    assert "default-src 'none'" in policy and "frame-ancestors 'none'" in policy and "unsafe" not in policy
    assert remote.http("HEAD", "/")[::2] == (200, b"")
    assert remote.http("POST", "/")[0] == remote.http("GET", "/web/embed.py")[0] == 401


@pytest.mark.parametrize("tls", [False, True])
def test_requests_from_other_sites_are_refused(daemon, port, tls):
    remote = Remote(daemon, port, tls).launch()
    token = remote.token("operator")
    assert ask(remote, "/api/v1/status", Authorization=token, Origin=remote.url, Sec_Fetch_Site="same-origin") == 200
    other_scheme = f"http{'s' * (not tls)}://127.0.0.1:{port}"
    for origin in "https://other.example", "null", remote.url + "1", other_scheme, "":
        assert ask(remote, "/api/v1/stop", "POST", Authorization=token, Origin=origin) == 403, origin
    for site in "cross-site", "same-site":
        assert ask(remote, "/api/v1/status", Authorization=token, Sec_Fetch_Site=site) == 403
        assert ask(remote, "/", Sec_Fetch_Site=site) == 200
    for host in "other.example", f"localhost.other.example:{port}", "127.0.0.1.other.example":
        assert ask(remote, "/", Host=host) == (200 if tls else 403), host
    for host in f"localhost:{port}", "127.0.0.1:1", "[::1]:8400":
        assert ask(remote, "/api/v1/status", Authorization=token, Host=host) == 200, host
    assert not any("stop" in entry["text"] for entry in daemon.log())


def test_a_link_signs_in_once_and_does_nothing_else(daemon, port):
    remote = Remote(daemon, port).launch()
    start, _, token = daemon.ctl("link", "--role", "operator").strip().partition("/#link=")
    assert start == remote.url
    assert remote.api("status", f"Bearer {token}")[0] == 401
    status, session = remote.api("login", f"Bearer {token}")
    assert (status, session["role"]) == (200, "operator")
    assert remote.api("login", f"Bearer {token}")[0] == 401
    assert remote.api("whoami", f"Bearer {session['token']}")[1]["role"] == "operator"
    assert remote.api("login", f"Bearer {session['token']}")[0] == 409
    assert token not in json.dumps(daemon.log()) + daemon.stderr


def test_a_link_needs_a_listener(daemon):
    assert "--listen" in daemon.launch().ctl("link", code=1)


def test_a_client_that_takes_no_answers_is_dropped_and_delays_nobody(daemon, port, tmp_path):
    remote = Remote(daemon, port).launch(write_echo(tmp_path, cycle="50ms", source=ECHO + f"(* {'x' * 30000} *)"))
    token = remote.token("viewer")
    with socket.socket() as slow:
        slow.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, 1024)
        slow.connect(("127.0.0.1", port))
        request = f"GET /api/v1/sources?path=plant.st HTTP/1.1\r\nHost: localhost\r\nAuthorization: {token}\r\n\r\n"
        slow.sendall(request.encode() * 800)
        ended = select.poll()
        ended.register(slow, select.POLLRDHUP)
        for _ in range(60):
            assert remote.api("watch", token, names=["echo.cycles"])[0] == 200
            if ended.poll(1000):
                return
    pytest.fail("the connection is still open")


def test_watch_tells_of_validity_and_forcing_and_passes_over_unknown_names(daemon, port, tmp_path):
    daemon.launch(write_echo(tmp_path, port))
    daemon.api("force", name="echo.note", value="4")
    assert daemon.api("watch", names=["echo.nothing", "echo.setpoint", "echo", "echo.note"]) == {
        "values": [None, "0", None, "4"], "invalid": [1], "forced": [3]}
    unknown = ["plc1.Modbus.Server.9x", "plc1.Modbus.Server.4xRead.4x09999", "plc1.Modbu.x", "echo.note[1]", ""]
    assert daemon.api("watch", names=unknown)["values"] == [None] * len(unknown)
    with pytest.raises(Refused, match="at most 5000"):
        daemon.api("watch", names=["echo.note"] * 5001)
    assert daemon.api("mappings", search="SETPOINT")["mappings"] == [
        {"source": "plc1.Modbus.Server.4xWrite.4x00100", "sink": "echo.setpoint"}]
    assert daemon.api("sources") == {"paths": ["plant.st"]}
    assert daemon.api("sources", path="plant.st") == {"text": ECHO}
    with pytest.raises(Refused, match="has no source"):
        daemon.api("sources", path="plant.yaml")


def test_browse_pages_through_parts_and_searches(daemon, tmp_path):
    source = """FUNCTION_BLOCK Valve VAR open : BOOL; END_VAR END_FUNCTION_BLOCK
    FUNCTION_BLOCK Slide EXTENDS Valve END_FUNCTION_BLOCK
    PROGRAM P VAR valves : ARRAY[1..2] OF Valve; slide : Slide; levels : ARRAY[0..99999] OF INT; END_VAR END_PROGRAM"""
    daemon.launch(write_project(tmp_path, source, {"main": task(p="P")}))

    def browse(**arguments):
        answer = daemon.api("browse", **arguments)
        return [each["name"] for each in answer["variables"]], answer["more"]

    assert browse() == (["p"], False)
    assert browse(parent="p") == (["p.valves", "p.slide", "p.levels"], False)
    assert browse(parent="p.levels", skip=500, limit=2) == (["p.levels[500]", "p.levels[501]"], True)
    assert browse(search="OPEN") == (["p.valves[1].open", "p.valves[2].open", "p.slide.open"], False)
    assert browse(type="valve") == (["p.valves[1]", "p.valves[2]", "p.slide"], False)
    with pytest.raises(Refused, match="valvs"):
        browse(parent="p.valvs")
