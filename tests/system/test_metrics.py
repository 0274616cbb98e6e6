"""/metrics, as promtool and a real Prometheus read it."""
import json
import subprocess
import urllib.request

import pytest
import yaml

from alarms import put, write_alarms
from daemons import UnixConnection, free_port, wait_for
from projects import ECHO, Modbus, write_echo
from remote import Remote

TASK = 'resource="st",task="main"'


def scrape(daemon):
    """The samples, once promtool has accepted them."""
    connection = UnixConnection(daemon.socket)
    connection.request("GET", "/metrics")
    response = connection.getresponse()
    text = response.read()
    connection.close()
    assert response.status == 200 and response.headers["Content-Type"].startswith("text/plain; version=0.0.4")
    check = subprocess.run(["promtool", "check", "metrics"], input=text, capture_output=True)
    assert (check.returncode, check.stdout + check.stderr) == (0, b"")
    samples = [line.removeprefix("pss4k_").rsplit(" ", 1) for line in text.decode().split("\n")[:-1] if line[0] != "#"]
    assert len(dict(samples)) == len(samples)
    return {name: float(value) for name, value in samples}


def variable(samples, name, family="value"):
    return samples[f'variable_{family}{{resource="st",variable="{name}"}}']


def test_a_device_without_a_project(daemon):
    assert scrape(daemon.launch())['messages{severity="error"}'] == 0


@pytest.mark.threads
def test_tasks_connections_and_variables(daemon, tmp_path, port):
    source = ECHO.replace("spin :", "ratio : REAL := 0.1; wait : TIME := T#1.5s; big : LREAL; spin :")
    source = source.replace("twin := total;", "big := -EXP(DINT_TO_LREAL(memo) * 1000.0);")
    names = [f"echo.{name}" for name in "setpoint doubled online ratio wait big note".split()]
    daemon.launch(write_echo(tmp_path, port, source, metrics=names))
    assert variable(scrape(daemon), "echo.setpoint", "valid") == 0
    with Modbus(port) as client:
        client.put(100, 65536 - 21)
        daemon.wait_value("doubled", -42)
        daemon.api("force", name="note", value="3")
        samples = scrape(daemon)
    assert [variable(samples, name) for name in names] == [-21, -42, 1, 0.1, 1.5, float("-inf"), 3]
    assert variable(samples, "echo.setpoint", "valid") == variable(samples, "echo.note", "forced") == 1
    assert max(value for name, value in samples.items() if name.startswith("connection_received_total")) == 1
    assert samples['resource_running{resource="st"}'] == samples['section_running{section="modbus"}'] == 1
    daemon.api("stop")
    samples, task = scrape(daemon), daemon.task()
    assert samples[f'task_state{{{TASK},state="{task["state"]}"}}'] == 1
    for family, longest in ("cycle", task["execution_ns"]["max"]), ("latency", task["latency_ns"]["max"]):
        buckets = {float(name.split('"')[-2]): value for name, value in samples.items()
                   if name.startswith(f"task_{family}_seconds_bucket")}
        assert list(buckets.values()) == sorted(buckets.values())
        assert all((count == task["cycles"]) == (bound > longest / 1e9) for bound, count in buckets.items())
        assert samples[f"task_{family}_seconds_count{{{TASK}}}"] == task["cycles"]
        assert longest / 1e9 <= samples[f"task_{family}_seconds_sum{{{TASK}}}"] <= task["cycles"] * longest / 1e9


def test_alarms(daemon, tmp_path):
    daemon.launch(write_alarms(tmp_path))
    put(daemon, "level", 99)
    put(daemon, "closed", "FALSE")
    samples = scrape(daemon)
    assert (samples["alarms_active"], samples["alarms_unacknowledged"]) == (2, 1)
    assert samples['alarm_active{alarm="Level",condition="high_high"}'] == 1


def test_prometheus_scrapes_with_a_token_and_text_stays_text(daemon, tmp_path, port):
    name = 'a"} 1\\n\\ü'
    project = write_echo(tmp_path)
    project.write_text(yaml.safe_dump({**yaml.safe_load(project.read_text()), "project": name}))
    remote = Remote(daemon, port, tls=True).launch(project)
    assert remote.http("GET", "/metrics")[0] == 401
    (tmp_path / "prometheus.yml").write_text(json.dumps({"scrape_configs": [{
        "job_name": "plc", "scheme": "https", "scrape_interval": "1s",
        "authorization": {"credentials": remote.token("viewer").split()[1]},
        "tls_config": {"ca_file": str(daemon.state / "tls.crt"), "server_name": "localhost"},
        "static_configs": [{"targets": [f"127.0.0.1:{port}"]}]}]}))
    address = f"127.0.0.1:{free_port()}"

    def query():
        try:
            opener = urllib.request.build_opener(urllib.request.ProxyHandler({}))
            with opener.open(f"http://{address}/api/v1/query?query=pss4k_info") as answer:
                return json.load(answer)["data"]["result"]
        except OSError:
            return None

    with subprocess.Popen(["prometheus", "--config.file=prometheus.yml", "--storage.tsdb.path=data",
                           f"--web.listen-address={address}"], cwd=tmp_path, stderr=subprocess.DEVNULL) as prometheus:
        try:
            assert wait_for(query, "a scrape", 90)[0]["metric"]["project"] == name
        finally:
            prometheus.kill()
