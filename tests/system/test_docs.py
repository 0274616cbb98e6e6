"""Every code block of the manual runs, and every link leads somewhere. See docs/internals/development.md."""
import json
import re
import shutil
import subprocess

import pytest
import yaml

from box import Box, install
from daemons import PSS4KCTL, PSS4KD, ROOT, wait_for
from manual import CONTENTS, PAGES, TOPICS, anchors, blocks, given, links, page_id, prose
from offline import Folder
from reader import Reader, matches

TYPED = {"sh": Reader.run_script, "console": Reader.run_console, "diff": Reader.edit}
TOP_LEVEL = {"format", "project", "sources", "devices", "mapping", "sntp", "rtfn"}
PARTS = {"getting-started", "guides", "reference", "internals"}
# Their readers have not yet joined the group pss4k.
FIRST_PAGES = {"README.md", "tutorial.md"}
BLOCKS = [block for page in PAGES for block in blocks(page)]

each_page = pytest.mark.parametrize("page", PAGES, ids=page_id)


def each_block(kind):
    return pytest.mark.parametrize("block", [each for each in BLOCKS if each.kind == kind and not each.tested_by],
                                   ids=str)


def only_block(page, kind):
    [block] = [block for block in BLOCKS if (block.page.name, block.kind) == (page, kind) and block.tested_by]
    return block.text


@each_page
def test_every_block_is_run_or_names_its_test(page):
    assert "```" not in prose(page) and "~~~" not in prose(page), "a fence is not closed, or not understood"
    for block in blocks(page):
        assert block.tested_by or block.kind in {*TYPED, "yaml", "iecst", "text"}, f"{block}: nothing tests this kind"
        assert block.kind != "text" or not re.search(r"(?m)^\$ ", block.text), f"{block}: commands are 'console'"
        for file, _, test in (name.partition("::") for name in block.tested_by):
            assert (f"def {test}(" if test else "") in (ROOT / file).read_text(), f"{block}: {file} has no {test}"


@each_block("iecst")
def test_program_compiles(block, tmp_path):
    folder = Folder(tmp_path)
    others = [] if "END_PROGRAM" in block.text else given(block.page).glob("fragments.st")
    messages = folder.run("check", folder.write("example.st", block.text), *others)
    assert not [line for line in messages.stderr.splitlines() if "warning:" in line and "not mapped" not in line]


def complete(fragment, source):
    """Keys of a device go to plc1, which runs the programs of the source unless the fragment gives resources."""
    project = {"format": 1, "sources": ["fragments.st"] if source else [], "devices": {}}
    project.update((key, value) for key, value in fragment.items() if key in TOP_LEVEL)
    device = project["devices"].setdefault("plc1", {"address": "192.0.2.1"})
    device.update((key, value) for key, value in fragment.items() if key not in TOP_LEVEL)
    if not any("resources" in each for each in project["devices"].values()):
        for name, body in re.findall(r"(?ms)^PROGRAM (\w+)(.*?)^END_PROGRAM", source):
            resource = device.setdefault("resources", {}).setdefault("fs" if "SAFE" in body else "st", {"tasks": {}})
            resource["tasks"][f"{name}_task"] = {"cycle": "10ms", "programs": [name]}
    return project


@each_block("yaml")
def test_project_passes_check(block, tmp_path):
    if given(block.page).exists():
        shutil.copytree(given(block.page), tmp_path, dirs_exist_ok=True)
    assert not block.text.startswith(" "), "a fragment starts in the first column"
    fragment = yaml.load(block.text, yaml.BaseLoader)
    source = "".join(file.read_text() for file in tmp_path.glob("fragments.st"))
    text = block.text if "format" in fragment else yaml.dump(complete(fragment, source), sort_keys=False)
    folder = Folder(tmp_path)
    folder.run("check", folder.write("example.yaml", text))


@pytest.fixture(scope="module")
def prefix(tmp_path_factory):
    return install(tmp_path_factory.mktemp("installed"))


def is_typed(block):
    return block.kind in TYPED and not block.tested_by


@pytest.mark.parametrize("page", [page for page in PAGES if any(map(is_typed, blocks(page)))], ids=page_id)
def test_commands_work_from_top_to_bottom(page, prefix):
    groups = "" if page.name in FIRST_PAGES else "pss4k"
    with Box("--local", prefix) as box, Reader(box, groups, given(page)) as reader:
        for setup in given(page).glob("setup.sh"):
            reader.run_script(setup.read_text())
        for block in blocks(page):
            print(block)
            reader.run_script("\n".join(block.instead))
            if is_typed(block):
                TYPED[block.kind](reader, block.text)


@pytest.mark.parametrize("shown, output, same", [
    ("a  1\n", "a 1\n\n", True),
    ("a ... c\n", "a b c\n", True),
    ("a\n...\nd\n", "a\nb\nc\nd\n", True),
    ("a ... d\n", "a b\nc d\n", False),
    ("4\n", "42\n", False),
    ("a\n", "a\nb\n", False),
    ("", "a\n", False),
])
def test_output_is_compared_whole(shown, output, same):
    assert matches(shown, output) == same


def test_prometheus_takes_the_configuration(tmp_path):
    (tmp_path / "prometheus.yml").write_text(only_block("metrics.md", "yaml"))
    subprocess.run(["promtool", "check", "config", "--syntax-only", tmp_path / "prometheus.yml"], check=True)


def test_the_service_takes_the_drop_in(prefix):
    with Box("--local", prefix) as box:
        box.write("/etc/systemd/system/pss4kd.service.d/override.conf", only_block("service.md", "ini"))
        box.run("systemctl daemon-reload; systemctl start pss4kd")
        assert box.show("SupplementaryGroups") == "dialout gpio"
        assert box.show("Environment") == "PSS4K_PLUGIN_PATH=/opt/plugins"


@each_page
def test_links_and_anchors_resolve(page):
    broken = []
    for link in links(prose(page)):
        path, _, anchor = link.partition("#")
        target = page.parent / path if path else page
        if "://" not in link and not (target.exists() and (not anchor or anchor in anchors(target))):
            broken.append(link)
    assert not broken


def test_the_contents_page_lists_each_page_once():
    assert sorted(CONTENTS.parent / link for link in links(prose(CONTENTS))) == TOPICS


def test_each_page_is_in_one_of_the_four_parts():
    outside = [page_id(page) for page in TOPICS if page.parent not in {CONTENTS.parent / part for part in PARTS}]
    assert outside == ["docs/status.md"]


def test_each_folder_of_given_files_belongs_to_one_page():
    """tests/docs/STEM does not name the part, so two pages of one stem would share their files."""
    stems = [page.stem for page in TOPICS]
    assert sorted(stems) == sorted(set(stems))
    assert not {folder.name for folder in ROOT.glob("tests/docs/*/")} - set(stems)


def output(*command):
    return subprocess.run(command, check=True, capture_output=True, text=True).stdout


def test_the_text_has_all_commands_and_options_and_no_others():
    overview = output(PSS4KCTL, "--help")
    commands = set(re.findall(r"(?m)^  ([a-z]+) ", overview))
    helps = overview + output(PSS4KD, "--help") + "".join(output(PSS4KCTL, each, "--help") for each in commands)
    spans = [span for page in PAGES for span in re.findall(r"`([^`\n]+)`", prose(page))]
    ours = "\n".join(span for span in spans if re.match(rf"(--|pss4kd |pss4kctl |({'|'.join(commands)})\b)", span))
    assert set(re.findall(r"pss4kctl ([a-z]+)", ours)) <= commands <= set(re.findall(r"[a-z]+", ours))
    typed = "".join(block.text for block in BLOCKS if is_typed(block))
    option = r"--[a-z][-\w]+"
    assert set(re.findall(option, helps)) - set(re.findall(option, ours + typed)) == {"--output"}, "the text has -o"
    assert not set(re.findall(option, "\n".join(re.findall(r"(?m)^[^-].*", ours)))) - set(re.findall(option, helps))


def test_the_api_page_has_every_route_with_its_role():
    page = prose(ROOT / "docs/reference/api.md")
    rows = re.findall(r"(?m)^\| (`.*?`) \| (viewer|operator|engineer|administrator)", page)
    documented = {f"/api/v1/{name}": role for names, role in rows for name in re.findall(r"\w+", names)}
    paths = json.loads(output(PSS4KCTL, "openapi"))["paths"]
    assert documented == {path: methods["post"]["x-role"] for path, methods in paths.items()}


def keys_of(schema):
    if isinstance(schema, dict):
        yield from schema.get("properties", {})
        schema = list(schema.values())
    for part in schema if isinstance(schema, list) else []:
        yield from keys_of(part)


def test_every_key_of_the_project_file_is_explained():
    """A plugin's keys are on its page, or on one that this links to. The build writes those of the section rtfn."""
    schema = json.loads(output(PSS4KCTL, "schema"))
    plugins = schema["definitions"].pop("sections")["properties"]
    del plugins["rtfn"]
    missing = []
    for name, part in {"project": schema, **plugins}.items():
        page = ROOT / "docs/reference" / f"{name}.md"
        pages = {page, *(page.parent / link for link in re.findall(r"\]\(([\w-]+\.md)", prose(page)))}
        text = "".join(each.read_text() for each in pages)
        missing += [f"{name}: {key}" for key in keys_of(part) if not re.search(rf"[`.]{key}[`.]|\b{key}:", text)]
    assert not missing


def identifier(plugin, name):
    number = 0
    for byte in (plugin + name).encode():
        number = (number * 31 + byte) % 2 ** 32
    return f"S-910-{number % 10000:04}"


def test_the_identifier_is_the_one_that_the_daemon_shows(daemon, tmp_path):
    line = {"port": str(tmp_path / "absent")}
    (tmp_path / "project.yaml").write_text(yaml.dump(complete({"sections": {"serial": {"lines": {"a": line}}}}, "")))
    daemon.launch(tmp_path)
    assert [message["id"] for message in wait_for(daemon.diag)] == [identifier("serial", "line-lost")]


@pytest.mark.parametrize("plugin", sorted({file.parent.name for file in ROOT.glob("plugins/*/*.c")} - {"common"}))
def test_a_plugins_pages_give_its_messages_their_identifiers(plugin):
    source = "".join(file.read_text() for file in (ROOT / "plugins" / plugin).rglob("*.c"))
    listed = set(re.findall(r"(S-910-\d+)\s`([\w-]+)`", prose(ROOT / "docs/reference" / f"{plugin}.md")))
    assert listed and listed == {(identifier(plugin, name), name) for _, name in listed}
    manual = " ".join(word for page in PAGES for word in prose(page).split())
    names = re.findall(r'"([\w-]+)",\s+PSS4K_SEVERITY', source)
    assert not [name for name in names if f"{identifier(plugin, name)} `{name}`" not in manual]
