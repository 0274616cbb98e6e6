"""The listener: TLS, pinning, limits, and downloads from a URL."""
import functools
import hashlib
import http.server
import os
import pty
import re
import socket
import subprocess
import threading

import pytest

from daemons import PATIENCE, PSS4KCTL, wait_for
from lan import PLC
from projects import write_echo
from remote import PASSWORD, Remote

MOST_CONNECTIONS = 128


@pytest.fixture
def remote(daemon, port):
    return Remote(daemon, port).launch()


def test_a_client_pins_the_key_and_refuses_another(daemon, port, tmp_path):
    remote = Remote(daemon, port, tls=True).launch()
    token = {"PSS4K_TOKEN": remote.token("engineer").split()[1]}
    fingerprint = daemon.ctl("certificate").strip()
    assert f"is not known yet. It shows the fingerprint {fingerprint}" in remote.ctl("status", code=1, **token)
    assert "another key" in remote.ctl("--fingerprint", "A" * 43 + "=", "status", code=1, **token)
    assert not (daemon.folder / "pss4k/known_hosts").exists()
    remote.ctl("--fingerprint", fingerprint, "download", write_echo(tmp_path), **token)
    assert remote.ctl("get", "echo.memo", **token) == "7\n"
    subprocess.run(["curl", "--silent", "--fail", "--noproxy", "*", "--insecure", "--pinnedpubkey", fingerprint,
                    "--oauth2-bearer", token["PSS4K_TOKEN"], f"{remote.url}/api/v1/diag"], check=True)
    assert (daemon.state / "tls.key").stat().st_mode & 0o777 == 0o600

    daemon.terminate()
    (daemon.state / "tls.crt").unlink()
    remote.launch().ctl("status", **token)

    daemon.terminate()
    (daemon.state / "tls.key").unlink()
    assert any("lacks its key" in message["text"] for message in remote.launch().daemon.diag())
    daemon.terminate()
    (daemon.state / "tls.crt").unlink()
    assert "another key" in remote.launch().ctl("stop", code=1, **token)
    assert daemon.status()["state"] == "run"
    remote.ctl("--fingerprint", daemon.ctl("certificate").strip(), "stop", **token)
    remote.ctl("start", **token)


@pytest.mark.parametrize("answer, code", [(b"no\n", 1), (b"yes\n", 0)])
def test_a_terminal_is_asked_about_an_unknown_key(daemon, port, answer, code):
    remote = Remote(daemon, port, tls=True).launch()
    variables = {**os.environ, "XDG_CONFIG_HOME": str(daemon.folder), "PSS4K_TOKEN": remote.token("viewer").split()[1]}
    master, slave = pty.openpty()
    os.write(master, answer)
    done = subprocess.run([PSS4KCTL, "--host", remote.url, "whoami"], stdin=slave, env=variables, capture_output=True)
    os.close(master)
    os.close(slave)
    assert done.returncode == code and daemon.ctl("certificate").strip().encode() in done.stderr
    assert (daemon.folder / "pss4k/known_hosts").exists() == (code == 0)


def test_off_loopback_there_is_only_tls(daemon, lan):
    daemon.launch("--listen", "0.0.0.0:8400", prefix=lan.plc.prefix)
    daemon.api("user_add", name="anna", role="viewer", password=PASSWORD)
    remote = Remote(daemon, 8400)
    assert "write https://" in remote.ctl("status", code=4, prefix=lan.plc.prefix)
    remote.url = PLC
    assert remote.ctl("--user", "anna", "--fingerprint", daemon.ctl("certificate").strip(), "whoami",
                      prefix=lan.peer.prefix, PSS4K_PASSWORD=PASSWORD) == "anna (viewer)\n"
    remote.url = f"http://{PLC}"
    assert "for loopback only" in remote.ctl("status", code=2, prefix=lan.peer.prefix)


def test_it_listens_only_when_told_and_says_why_it_cannot(new_daemon, port):
    daemon = new_daemon().launch()
    sockets = subprocess.run(["ss", "--listening", "--tcp", "--numeric", "--processes"], capture_output=True, text=True)
    assert f"pid={daemon.process.pid}," not in sockets.stdout
    assert "cannot reach" in Remote(daemon, port).ctl("status", code=4)
    remote = Remote(new_daemon(), port).launch()
    assert "Address already in use" in new_daemon().refusal("--listen", remote.url)
    assert "for loopback only" in new_daemon().refusal("--listen", f"http://0.0.0.0:{port}", code=2)
    other = new_daemon()
    other.state.mkdir()
    (other.state / "tls.key").write_text("no key")
    remote.daemon.terminate()
    assert "cannot use the key" in other.refusal("--listen", f"https://127.0.0.1:{port}")


def status_of_head(remote, head):
    with socket.create_connection(("127.0.0.1", remote.port), PATIENCE) as peer:
        peer.sendall(head.encode())
        return int(re.match(rb"HTTP/1.\d (\d+)", peer.recv(100))[1])


def test_a_large_body_needs_credentials_first(remote):
    token = remote.token("engineer")
    head = "POST /api/v1/download HTTP/1.1\r\nHost: localhost\r\nAuthorization: {}\r\nContent-Length: {}\r\n\r\n"
    assert status_of_head(remote, head.format("Bearer wrong", 1 << 20)) == 413
    assert status_of_head(remote, head.format(token, 1 << 30)) == 413
    assert status_of_head(remote, "GET / HTTP/1.1\r\nX: " + "x" * (65 << 10) + "\r\n\r\n") in (400, 413)
    assert remote.http("POST", "/api/v1/download", token, bytes(1 << 20))[0] == 409


def is_closed(peer):
    try:
        return peer.recv(1, socket.MSG_DONTWAIT) == b""
    except BlockingIOError:
        return False
    except ConnectionError:
        return True


def test_strangers_give_way_and_run_out_of_time(remote):
    token = remote.token("viewer")
    trusted = remote.connect()

    def ask():
        trusted.request("GET", "/api/v1/whoami", headers={"Authorization": token})
        assert b"viewer" in trusted.getresponse().read()

    ask()
    strangers = [socket.create_connection(("127.0.0.1", remote.port)) for _ in range(MOST_CONNECTIONS + 20)]
    assert remote.api("whoami", token)[0] == 200
    assert all(is_closed(peer) for peer in strangers[:21])

    def drip():
        return is_closed(strangers[-1]) or not strangers[-1].send(b"G")

    wait_for(drip, "a client that never ends its request to be dropped")
    ask()
    for peer in *strangers, trusted:
        peer.close()


def test_clients_that_hang_up_early_do_no_harm(daemon, port):
    remote = Remote(daemon, port, tls=True).launch()
    for junk in b"", b"\x16\x03\x01", b"GET / HTTP/1.0\r\n\r\n":
        with socket.create_connection(("127.0.0.1", port)) as peer:
            peer.sendall(junk)
    for _ in range(2):
        connection = remote.connect()
        connection.request("GET", "/api/v1/status", headers={"Authorization": "Basic YTpi"})
        connection.close()
    assert remote.api("whoami", remote.token("viewer"))[0] == 200


def test_download_takes_a_url_with_its_checksum(daemon, tmp_path, monkeypatch):
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    image = tmp_path / "plant.p4k"
    subprocess.run([PSS4KCTL, "build", write_echo(tmp_path), "-o", image, "--engine", "interpreter"], check=True)
    checksum = hashlib.sha256(image.read_bytes()).hexdigest()
    daemon.launch()
    handler = functools.partial(http.server.SimpleHTTPRequestHandler, directory=tmp_path)
    with http.server.HTTPServer(("127.0.0.1", 0), handler) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        url = f"http://127.0.0.1:{server.server_port}/plant.p4k"
        assert "needs --sha256" in daemon.ctl("download", url, code=2)
        assert "goes with one" in daemon.ctl("download", image, "--sha256", checksum, code=2)
        assert "404" in daemon.ctl("download", url + "x", "--sha256", checksum, code=1)
        assert f"its SHA-256 is {checksum}" in daemon.ctl("download", url, "--sha256", "0" * 64, code=1)
        assert daemon.status()["project"] is None
        daemon.ctl("download", url, "--sha256", checksum.upper())
        server.shutdown()
    assert daemon.get("echo.memo") == "7"
