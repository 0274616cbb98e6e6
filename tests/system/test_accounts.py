"""Accounts, passwords, tokens, sessions and their file."""
import concurrent.futures
import hashlib
import json
import os
import pty
import shutil
import subprocess

import pytest

from daemons import ROOT, Refused, wait_for
from remote import PASSWORD, Remote, basic

FIXTURE = ROOT / "tests/fixtures/accounts/format-1.json"
FIXTURE_TOKEN = "pss4k_" + "AB" * 32


@pytest.fixture
def remote(daemon, port):
    return Remote(daemon, port).launch()


@pytest.fixture
def anna(remote):
    remote.daemon.api("user_add", name="anna", role="operator", password=PASSWORD)
    return basic("anna")


def test_there_is_no_account_at_first_and_the_socket_is_private(remote):
    assert remote.daemon.api("users") == {"users": []}
    assert "nobody can sign in" in remote.daemon.stderr
    assert remote.daemon.socket.stat().st_mode & 0o777 == 0o600


def test_the_command_line_manages_accounts(remote):
    daemon = remote.daemon
    subprocess.run(daemon.command("user", "add", "anna", "viewer"), input="pässword: 1\r\n".encode(), check=True)
    assert remote.ctl("--user", "anna", "whoami", typed="pässword: 1\n") == "anna (viewer)\n"
    remote.ctl("--user", "anna", "user", "password", "anna", typed=f"pässword: 1\n{PASSWORD}\n")
    assert "missing or wrong" in remote.ctl("whoami", code=1, PSS4K_USER="anna", PSS4K_PASSWORD="pässword: 1")
    assert "needs the role operator" in remote.ctl("--user", "anna", "stop", code=1, PSS4K_PASSWORD=PASSWORD)

    daemon.ctl("user", "role", "anna", "engineer")
    token = daemon.ctl("user", "token", "anna", "ci", "--role", "operator", "--for", "30d")
    (daemon.folder / "token").write_text(token, encoding="utf-16")
    assert remote.ctl("--token-file", daemon.folder / "token", "whoami") == "anna (operator)\n"
    assert daemon.ctl("user").split()[4:10] == ["anna", "engineer", "password", "operator", "token", "ci"]
    daemon.ctl("user", "revoke", "anna", "ci")
    remote.ctl("whoami", code=1, PSS4K_TOKEN=token)
    daemon.ctl("user", "remove", "anna")
    assert "No accounts" in daemon.ctl("user", "list")
    for words in ["add", "anna"], ["add", "anna", "king"], ["promote"], ["remove", "anna", "--for", "1s"]:
        assert "usage:" in daemon.ctl("user", *words, code=2)


def test_a_terminal_is_asked_twice_and_shows_no_password(remote):
    master, slave = pty.openpty()
    process = subprocess.Popen(remote.daemon.command("user", "add", "anna", "viewer"), stdin=slave, stderr=slave)
    shown = b""
    for question in b"anna: ", b"Repeat the password: ":
        while not shown.endswith(question):
            shown += os.read(master, 100)
        os.write(master, PASSWORD.encode() + b"\n")
    assert process.wait() == 0 and PASSWORD.encode() not in shown + os.read(master, 100)
    os.close(master)
    os.close(slave)
    assert remote.api("whoami", basic("anna"))[0] == 200


def test_only_salted_hashes_are_stored(remote, anna):
    daemon = remote.daemon
    daemon.api("user_add", name="ben", role="viewer", password=PASSWORD)
    token = daemon.api("token_add", name="ben", label="ci")["token"]
    daemon.terminate()
    path = daemon.state / "accounts.json"
    first, second = (account["password"] for account in json.loads(path.read_text())["accounts"].values())
    assert first["scrypt"] != second["scrypt"] and path.stat().st_mode & 0o777 == 0o600
    assert bytes.fromhex(first["scrypt"]) == hashlib.scrypt(
        PASSWORD.encode(), salt=first["salt"].encode(), n=1 << 15, r=8, p=1, dklen=32, maxmem=1 << 26)
    for file in filter(os.path.isfile, daemon.folder.rglob("*")):
        assert PASSWORD.encode() not in file.read_bytes() and token.encode() not in file.read_bytes()
    remote.launch().daemon.api("reset", mode="original")
    assert remote.api("whoami", anna)[0] == remote.api("whoami", "Bearer " + token)[0] == 200


def test_format_1_still_opens(daemon, port):
    daemon.state.mkdir()
    shutil.copy(FIXTURE, daemon.state / "accounts.json")
    remote = Remote(daemon, port).launch()
    assert remote.api("whoami", basic("anna"))[1]["role"] == "engineer"
    assert remote.api("whoami", "Bearer " + FIXTURE_TOKEN)[1] == {
        "name": "anna", "role": "viewer", "credential": "token"}
    assert remote.api("whoami", "Bearer pss4k_" + "CD" * 32)[0] == 401, "it has expired"
    daemon.api("user_add", name="new", role="viewer")
    daemon.api("user_remove", name="new")
    assert json.loads((daemon.state / "accounts.json").read_text()) == json.loads(FIXTURE.read_text())


@pytest.mark.parametrize("old, new, message", [
    ('"format": 1', '"format": 2', "from a newer pss4k"),
    ('"engineer"', '"king"', "the account 'anna' is damaged"),
    ('"n": 32768', '"n": 1073741824', "the account 'anna' is damaged"),
    ('"accounts": {', '"accounts": [', "it is no JSON"),
])
def test_a_damaged_file_admits_nobody_and_is_kept(daemon, port, old, new, message):
    daemon.state.mkdir()
    damaged = FIXTURE.read_text().replace(old, new)
    (daemon.state / "accounts.json").write_text(damaged)
    remote = Remote(daemon, port).launch()
    assert message in daemon.diag()[0]["text"]
    assert remote.api("whoami", "Bearer " + FIXTURE_TOKEN)[0] == 401
    with pytest.raises(Refused, match=message):
        daemon.api("user_add", name="ben", role="viewer")
    assert (daemon.state / "accounts.json").read_text() == damaged


def test_unfit_changes_are_refused_and_change_nothing(remote):
    daemon = remote.daemon
    remote.token("viewer", "anna")
    for number in range(31):
        daemon.api("token_add", name="anna", label=f"t{number}")
    before = daemon.api("users")
    for command, arguments, message in [
        *(("user_add", {"name": name, "role": "viewer"}, "is no name") for name in ("", "a:b", "-a", "ä", "a" * 33)),
        ("user_add", {"name": "anna", "role": "viewer"}, "already an account"),
        ("user_change", {"name": "anna", "role": "engineer", "password": "short"}, "from 8 to 1024"),
        ("user_change", {"name": "anna", "password": "x" * 1025}, "from 8 to 1024"),
        ("user_change", {"name": "anna"}, "needs 'role' or 'password'"),
        ("user_remove", {"name": "Anna"}, "no account 'Anna'"),
        ("token_add", {"name": "anna", "label": "x", "role": "operator"}, "cannot do more"),
        ("token_add", {"name": "anna", "label": "test"}, "already has a token"),
        ("token_add", {"name": "anna", "label": "x"}, "limit of 32 tokens"),
        ("token_remove", {"name": "anna", "label": "x"}, "has no token"),
    ]:
        with pytest.raises(Refused, match=message):
            daemon.api(command, **arguments)
    (daemon.state / "accounts.json.new").mkdir()
    with pytest.raises(Refused, match="cannot create"):
        daemon.api("user_remove", name="anna")
    assert daemon.api("users") == before


def test_a_token_follows_its_account_down_and_expires(remote):
    token = remote.token("engineer", "anna")
    remote.daemon.api("user_change", name="anna", role="viewer")
    assert remote.api("whoami", token)[1]["role"] == "viewer"
    remote.daemon.api("user_change", name="anna", role="administrator")
    assert remote.api("whoami", token)[1]["role"] == "engineer"
    brief = "Bearer " + remote.daemon.api("token_add", name="anna", label="brief", **{"for": "1ms"})["token"]
    wait_for(lambda: remote.api("whoami", brief)[0] == 401, "the token to expire")


def test_a_session_ends_with_logout_or_a_change_of_its_account(remote, anna):
    first, second = ("Bearer " + remote.api("login", anna)[1]["token"] for _ in range(2))
    assert remote.api("whoami", first)[1] == {"name": "anna", "role": "operator", "credential": "session"}
    assert remote.api("password", first, password="something else")[0] == 409
    assert remote.api("logout", first)[0] == 200
    assert (remote.api("whoami", first)[0], remote.api("whoami", second)[0]) == (401, 200)
    assert remote.api("password", anna, password="something else")[0] == 200
    assert remote.api("whoami", second)[0] == remote.api("whoami", anna)[0] == 401


@pytest.mark.threads
def test_guesses_are_throttled_even_if_sent_at_once(remote, anna):
    token = remote.token("viewer")
    with concurrent.futures.ThreadPoolExecutor(7) as pool:
        statuses = list(pool.map(lambda n: remote.api("whoami", basic("anna", f"guess {n}"), "127.0.0.2")[0], range(7)))
    assert statuses.count(401) >= 5 and 429 in statuses and set(statuses) == {401, 429}
    wait_for(lambda: remote.api("whoami", basic("anna", "guess"), "127.0.0.2")[0] == 401, "the wait to end")
    status, headers, _ = remote.http("GET", "/api/v1/whoami", anna, source="127.0.0.2")
    assert status == 429 and int(headers["Retry-After"]) >= 1
    assert remote.api("whoami", token, "127.0.0.2")[0] == remote.api("whoami", anna)[0] == 200
    assert "failed sign-in 5 from 127.0.0.2, as anna" in [entry["text"] for entry in remote.daemon.log()]


def test_guesses_from_many_places_throttle_the_name_but_not_its_owner(remote, anna):
    assert remote.api("whoami", anna)[0] == 200
    places = (f"127.0.1.{number}" for number in range(1, 40))
    statuses = [remote.api("whoami", basic("anna", "guess"), next(places))[0] for _ in range(20)]
    assert statuses == [401] * 20
    assert any(remote.api("whoami", basic("anna", "guess"), place)[0] == 429 for place in places)
    assert remote.api("whoami", anna)[0] == 200
