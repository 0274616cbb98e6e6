"""The JSON Schema of project files keeps in step with what pss4kctl reads."""
import json
import re
import subprocess

import jsonschema
import pytest
import yaml

from daemons import PSS4KCTL, ROOT


@pytest.fixture(scope="module")
def schema():
    made = json.loads(subprocess.run([PSS4KCTL, "schema"], capture_output=True, check=True).stdout)
    jsonschema.Draft7Validator.check_schema(made)
    return made


def objects_with_keys(node):
    if isinstance(node, dict) and node.get("additionalProperties") is False:
        yield frozenset(node["properties"])
    for child in node.values() if isinstance(node, dict) else node if isinstance(node, list) else ():
        yield from objects_with_keys(child)


def test_each_list_of_keys_in_the_reader_is_an_object_of_the_schema():
    described = set(objects_with_keys(json.loads((ROOT / "src/project/schema.json").read_text())))
    read = {frozenset(re.findall(r'"(\w+)"', keys)) for file in (ROOT / "src/project").rglob("*.c")
            for keys in re.findall(r"const \w*keys\[\] = \{(.*?)\}", file.read_text(), re.DOTALL)}
    assert read == described, "bring src/project/schema.json up to date"


def test_every_example_is_valid(schema):
    files = [file for file in (ROOT / "configs").rglob("*.yaml") if re.search(r"(?m)^format: 1", file.read_text())]
    assert len(files) >= 8
    for file in files:
        jsonschema.validate(yaml.safe_load(file.read_text()), schema)


def test_every_setting_of_a_plugin_has_its_help(schema):
    def unexplained(node, path):
        for name, child in node.get("properties", {}).items():
            if "description" not in child:
                yield f"{path}.{name}"
            yield from unexplained(child, f"{path}.{name}")
        if isinstance(node.get("additionalProperties"), dict):
            yield from unexplained(node["additionalProperties"], f"{path}.*")

    assert {"modbus", "udp", "ethernetip"} <= set(schema["definitions"]["sections"]["properties"])
    assert not list(unexplained(schema["definitions"]["sections"], "sections"))


@pytest.mark.parametrize("old, new", [
    ("format: 1", "format: 2"), ("cycle: 10ms", "cycle: 10"), ("cycle:", "cykle:"), ("order: cdab", "order: cbad"),
    ("listen:", "lisen:"), ("length: 125", "length: 70000"), (" -> ", " to "),
])
def test_what_the_schema_refuses_the_reader_refuses_too(schema, tmp_path, old, new):
    text = (ROOT / "configs/examples/modbus.yaml").read_text().replace(old, new)
    (tmp_path / "project.yaml").write_text(text)
    (tmp_path / "echo.st").write_text((ROOT / "configs/examples/echo.st").read_text())
    assert not jsonschema.Draft7Validator(schema).is_valid(yaml.safe_load(text))
    assert subprocess.run([PSS4KCTL, "check", tmp_path], capture_output=True).returncode == 1
