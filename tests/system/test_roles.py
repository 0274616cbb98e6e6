"""Every command as every role and without credentials, and the API's description."""
import json
import pathlib

import jsonschema
import pytest

from projects import write_echo
from remote import PASSWORD, Remote, basic

ROLES = ["viewer", "operator", "engineer", "administrator"]

# In an order in which each can succeed: the least role, the arguments, and the status for those who may give it.
# Who may do what is stated here a second time on purpose. A new command needs a row.
COMMANDS = {
    "status": ("viewer", {}, 200),
    "list": ("viewer", {}, 200),
    "get": ("viewer", {"names": ["echo.note"]}, 200),
    "diag": ("viewer", {}, 200),
    "log": ("viewer", {}, 200),
    "alarms": ("viewer", {}, 200),
    "events": ("viewer", {}, 200),
    "ack": ("operator", {"all": True}, 200),
    "watch": ("viewer", {"names": ["echo.note"]}, 200),
    "browse": ("viewer", {}, 200),
    "sources": ("viewer", {}, 200),
    "diagrams": ("viewer", {}, 200),
    "diagram_state": ("viewer", {"name": "Echo", "instance": "echo"}, 409),
    "mappings": ("viewer", {}, 200),
    "trace_start": ("operator", {"names": ["echo.note"]}, 200),
    "trace_stop": ("operator", {"id": 1}, 200),
    "traces": ("viewer", {}, 200),
    "trace": ("viewer", {"id": 2}, 409),
    "link": ("administrator", {}, 409),
    "openapi": ("viewer", {}, 200),
    "whoami": ("viewer", {}, 200),
    "certificate": ("viewer", {}, 200),
    "login": ("viewer", {}, 409),
    "logout": ("viewer", {}, 409),
    "password": ("viewer", {"password": PASSWORD}, 409),
    "set": ("operator", {"name": "echo.note", "value": "5"}, 200),
    "stop": ("operator", {}, 200),
    "step": ("engineer", {}, 200),
    "start": ("operator", {}, 200),
    "restart": ("engineer", {"mode": "warm"}, 200),
    "reset": ("engineer", {"mode": "warm"}, 200),
    "force": ("engineer", {"name": "echo.note", "value": "6"}, 200),
    "unforce": ("engineer", {"all": True}, 200),
    "reload": ("engineer", {}, 200),
    "download": ("engineer", {}, 409),
    "rollback": ("engineer", {}, 409),
    "retain_copies": ("engineer", {}, 200),
    "retain_restore": ("administrator", {}, 409),
    "identify": ("operator", {}, 200),
    "name": ("engineer", {"name": "plc1"}, 200),
    "section": ("engineer", {"name": "none", "words": ["x"]}, 409),
    "backup": ("administrator", {}, 200),
    "upload": ("engineer", {}, 200),
    "outline": ("engineer", {}, 200),
    "transfer": ("engineer", {"transfer": 1}, 409),
    "restore_part": ("administrator", {}, 200),
    "restore": ("administrator", {}, 409),
    "users": ("administrator", {}, 200),
    "user_add": ("administrator", {"name": "anna", "role": "viewer"}, 200),
    "user_change": ("administrator", {"name": "anna", "role": "operator"}, 200),
    "token_add": ("administrator", {"name": "anna", "label": "ci"}, 200),
    "token_remove": ("administrator", {"name": "anna", "label": "ci"}, 200),
    "user_remove": ("administrator", {"name": "anna"}, 200),
}


@pytest.fixture
def remote(daemon, port, tmp_path):
    return Remote(daemon, port, tls=True).launch(write_echo(tmp_path))


def operations(daemon):
    return {path.split("/")[-1]: methods for path, methods in daemon.api("openapi")["paths"].items()}


def commands_in_log(daemon):
    return [entry["text"] for entry in daemon.log() if entry["id"] == "S-9000-0070"]


@pytest.mark.parametrize("role", ROLES)
def test_every_command_as_every_role(remote, role):
    authorization = remote.token(role)
    described = operations(remote.daemon)
    assert set(described) == set(COMMANDS)
    expected = []
    for command, (least, arguments, status) in COMMANDS.items():
        status = status if ROLES.index(role) >= ROLES.index(least) else 403
        answer = remote.api(command, authorization, **arguments)
        assert answer[0] == status, (command, answer)
        assert status != 403 or f"needs the role {least}" in answer[1]["error"]
        if "get" not in described[command]:
            expected.append((command, {200: ": done", 403: ": forbidden", 409: ": refused: "}[status]))
    logged = commands_in_log(remote.daemon)[2:]
    assert len(logged) == len(expected)
    for text, (command, outcome) in zip(logged, expected):
        assert text.startswith(f"{role} ({role}, token test, 127.0.0.1): {command}") and outcome in text
        assert PASSWORD not in text


@pytest.mark.parametrize("tls", [False, True])
def test_without_credentials_every_route_answers_401(daemon, port, tls):
    remote = Remote(daemon, port, tls).launch()
    for route in [*daemon.api("openapi")["paths"], "/api/v1/nothing", "/api/v2/status", "/metrics"]:
        for method in "GET", "POST", "HEAD", "PUT", "DELETE", "OPTIONS", "PATCH":
            status, headers, _ = remote.http(method, route)
            assert status == 401 and headers["WWW-Authenticate"].startswith("Bearer"), (method, route)
    for wrong in "Bearer", "Bearer ", "Bearer pss4k_0", "Basic", "Basic =", "Basic !!!!", "Basic Og==", "Digest x", \
            "Basic " + "QUFB" * 5000, basic("administrator", ""), basic("root", "root"):
        assert remote.api("status", wrong)[0] == 401, wrong
    assert not commands_in_log(daemon)


def test_a_change_is_never_made_by_get(remote):
    authorization = remote.token("administrator")
    for command, methods in operations(remote.daemon).items():
        status, headers, _ = remote.http("GET", f"/api/v1/{command}", authorization)
        assert (status == 405 and headers["Allow"] == "POST") == ("get" not in methods), command


def test_the_description_is_valid_openapi_and_fits_the_commands(daemon):
    document = daemon.launch().api("openapi")
    schema = next(pathlib.Path("/usr/share/openapi-specification").rglob("v3.0/schema.json"))
    jsonschema.Draft4Validator(json.loads(schema.read_text())).validate(document)
    for command, methods in operations(daemon).items():
        post = methods["post"]
        assert post.get("summary"), f"give {command} a summary in the table of commands"
        assert post["x-role"] == COMMANDS[command][0]
        if body := post.get("requestBody", {}).get("content", {}).get("application/json"):
            jsonschema.validate(COMMANDS[command][1], body["schema"])


def test_a_flood_of_commands_is_counted_and_not_stored(remote):
    viewer, operator = remote.token("viewer"), remote.token("operator")
    before = commands_in_log(remote.daemon)
    for number in range(100):
        assert remote.api("set", viewer, name="echo.note", value=str(number))[0] == 403
    for value in [1] * 20 + [2, 1]:
        assert remote.api("set", operator, name="echo.note", value=str(value))[0] == 200
    remote.daemon.terminate()
    logged = commands_in_log(remote.daemon.launch())[len(before):]
    for user, given, stored in ("viewer", 100, 60), ("operator", 22, 8):
        counts = [int(text.split()[0]) for text in logged if f"more commands of {user}" in text]
        assert (sum(text.startswith(user) for text in logged), sum(counts)) == (stored, given - stored)
