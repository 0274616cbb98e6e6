"""A daemon that listens on loopback, and clients for it."""
import base64
import http.client
import json
import os
import ssl
import subprocess

from daemons import PATIENCE, PSS4KCTL

PASSWORD = "correct horse"


def basic(name, password=PASSWORD):
    return "Basic " + base64.b64encode(f"{name}:{password}".encode()).decode()


class Remote:
    def __init__(self, daemon, port, tls=False):
        self.daemon, self.port, self.tls = daemon, port, tls
        self.url = f"http{'s' * tls}://127.0.0.1:{port}"

    def launch(self, *arguments, **options):
        self.daemon.launch("--listen", self.url, *arguments, **options)
        return self

    def token(self, role, name=None):
        """Adds an account without a password, and returns the value of its Authorization header."""
        self.daemon.api("user_add", name=name or role, role=role)
        return "Bearer " + self.daemon.api("token_add", name=name or role, label="test")["token"]

    def connect(self, source="127.0.0.1"):
        options = {"timeout": PATIENCE, "source_address": (source, 0)}
        if self.tls:
            context = ssl.create_default_context(cafile=self.daemon.state / "tls.crt")
            return http.client.HTTPSConnection("127.0.0.1", self.port, context=context, **options)
        return http.client.HTTPConnection("127.0.0.1", self.port, **options)

    def http(self, method, route, authorization=None, body=None, source="127.0.0.1"):
        """The status, the headers and the body."""
        connection = self.connect(source)
        try:
            connection.request(method, route, body, {"Authorization": authorization} if authorization else {})
            response = connection.getresponse()
            return response.status, response.headers, response.read()
        finally:
            connection.close()

    def api(self, command, authorization, source="127.0.0.1", **arguments):
        status, _, body = self.http("POST", f"/api/v1/{command}", authorization, json.dumps(arguments), source)
        return status, json.loads(body)

    def ctl(self, *words, code=0, typed="", prefix=(), **variables):
        """Runs pss4kctl --host with these variables, and returns its output; if it is to fail, its messages."""
        run = subprocess.run([str(word) for word in (*prefix, PSS4KCTL, "--host", self.url, *words)], input=typed,
                             env={**os.environ, "XDG_CONFIG_HOME": str(self.daemon.folder), **variables},
                             capture_output=True, text=True, timeout=2 * PATIENCE)
        assert run.returncode == code, run.stdout + run.stderr
        return run.stderr if code else run.stdout
