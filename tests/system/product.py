"""Runs the built programs."""

import json
import re
import socket
import subprocess
import time
import urllib.error
import urllib.request
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
BUILD = ROOT / "build/release"
GINGHAM = BUILD / "gingham"


def run(*command, **options):
    done = subprocess.run(list(map(str, command)), capture_output=True, text=True, **options)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


def cli(*arguments, binary=GINGHAM, **options):
    lines = run(binary, *arguments, "--format", "jsonl", **options).splitlines()
    return [json.loads(line) for line in lines]


def eventually(condition, seconds=90):
    deadline = time.monotonic() + seconds
    while not (result := condition()):
        assert time.monotonic() < deadline, "waited in vain"
        time.sleep(0.05)
    return result


def free_port():
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


class Server:
    def __init__(self, directory, *options, port=0, binary=GINGHAM, launcher=()):
        self._log = directory.with_suffix(".log")
        command = [*launcher, binary, "serve", "--data", directory, "--listen", port, "--http", 0]
        command += ["--recompute-every", 0, *options]
        with self._log.open("w") as log:
            self.process = subprocess.Popen(list(map(str, command)), stderr=log)
        eventually(lambda: "listening on" in self.log() or self.process.poll() is not None)
        assert "listening on" in self.log(), self.log()
        self.port = int(re.search(r"listening on [\d.]+:(\d+)", self.log())[1])
        self.address = f"127.0.0.1:{self.port}"
        self.flags = ("--server", self.address)
        self.url = re.search(r"dashboard is at (\S+)", self.log())[1]

    def log(self):
        return self._log.read_text()

    def get(self, path, method="GET", context=None, body=None, **headers):
        """Returns the status and the body."""
        opener = urllib.request.build_opener(
            urllib.request.ProxyHandler({}), urllib.request.HTTPSHandler(context=context)
        )
        request = urllib.request.Request(self.url + path, body, headers=headers, method=method)
        try:
            with opener.open(request, timeout=30) as reply:
                return reply.status, reply.read().decode()
        except urllib.error.HTTPError as error:
            return error.code, error.read().decode()

    def call(self, name, request, **headers):
        """Makes a call as JSON, and returns the status and the reply. Bytes go as they are."""
        body = request if isinstance(request, bytes) else json.dumps(request).encode()
        headers = {"Content-Type": "application/json", **headers}
        status, reply = self.get(f"gingham.v1.{name}", "POST", body=body, **headers)
        return status, json.loads(reply)

    def kill(self):
        self.process.kill()
        self.process.wait()
