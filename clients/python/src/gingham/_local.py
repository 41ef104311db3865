"""A private server, for notebooks and tests."""

import json
import os
import re
import secrets
import shutil
import subprocess
import sys
import threading
import weakref
from collections import deque
from collections.abc import Iterator
from concurrent.futures import Future
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import grpc

from gingham._client import Client
from gingham._errors import GinghamError, warn

# Becomes the server, having asked Linux to send it SIGTERM when the thread that started it ends.
# So a Python process that is killed leaves no server behind to hold the directory.
_LAUNCHER = (
    "import ctypes, os, sys; ctypes.CDLL(None).prctl(1, 15); os.execv(sys.argv[1], sys.argv[1:])"
)


def _find_program() -> str:
    bundled = Path(__file__).parent / "bin/gingham"
    if program := str(bundled) if bundled.exists() else shutil.which("gingham"):
        return program
    raise FileNotFoundError(
        "this package has only the client, and there is no gingham on the PATH; "
        "install the whole product, from the root of its repository or from its wheel"
    )


def _environment() -> dict[str, str]:
    """Settings meant for another server must not reach this one."""
    return {name: value for name, value in os.environ.items() if not name.startswith("GINGHAM_")}


@contextmanager
def _pipe_holding(secret: str) -> Iterator[int]:
    """A descriptor from which a child can read the secret. Unlike a file, no kill leaves it."""
    reader, writer = os.pipe()
    try:
        with open(writer, "w") as pipe:
            pipe.write(secret)
        yield reader
    finally:
        os.close(reader)


def _supervise(
    command: list[str], token: str, started: "Future[tuple[subprocess.Popen[str], str]]"
) -> None:
    """Runs the server, and reads its log for as long as it lives."""
    lines: deque[str] = deque(maxlen=20)
    try:
        with _pipe_holding(f"admin {token}\n") as tokens:
            launcher = [sys.executable, "-I", "-S", "-c", _LAUNCHER]
            process = subprocess.Popen(
                [*launcher, *command, f"--tokens-file=/proc/self/fd/{tokens}"],
                stdin=subprocess.DEVNULL,
                stderr=subprocess.PIPE,
                pass_fds=[tokens],
                env=_environment(),
                encoding="utf-8",
                errors="replace",
                start_new_session=True,  # Interrupting a notebook's cell must not stop it.
            )
        with process:
            for line in process.stderr or ():
                lines.append(line)
                if not started.done() and (found := re.search(r"listening on (\S+),", line)):
                    started.set_result((process, found[1]))
    except (OSError, ValueError) as error:
        lines.append(str(error))
    if not started.done():
        started.set_exception(GinghamError(grpc.StatusCode.UNAVAILABLE, "".join(lines).strip()))


def _abandon(started: "Future[tuple[subprocess.Popen[str], str]]") -> None:
    if started.exception() is None:
        started.result()[0].terminate()


def _stop(process: "subprocess.Popen[str]", owner: int) -> None:
    if os.getpid() != owner:  # A forked child is ending, and its parent still wants the server.
        return
    process.terminate()
    process.wait()


class LocalClient(Client):
    """A Client that owns its server. Other clients can reach that with `address` and `token`."""

    def __init__(self, directory: str | os.PathLike[str], *options: str) -> None:
        self._program = _find_program()
        self.token = secrets.token_hex(24)
        command = [self._program, "serve", f"--data={os.fspath(directory)}", "--listen=0", *options]
        started: Future[tuple[subprocess.Popen[str], str]] = Future()
        threading.Thread(
            target=_supervise, args=(command, self.token, started), daemon=True
        ).start()
        try:
            process, self.address = started.result()
        except BaseException:
            started.add_done_callback(_abandon)
            raise
        self._stop = weakref.finalize(self, _stop, process, os.getpid())
        super().__init__(self.address, token=self.token, retry_for=5)

    def import_file(self, path: str | os.PathLike[str], *options: str) -> dict[str, Any]:
        """Runs `gingham import` with options such as "--events", and returns its summary.

        If some rows were bad, the rest are stored, and a warning names the bad ones.
        """
        command = [self._program, "import", f"--server={self.address}", "--format=jsonl"]
        with _pipe_holding(self.token) as token:
            done = subprocess.run(
                [*command, f"--token-file=/proc/self/fd/{token}", *options, "--", os.fspath(path)],
                capture_output=True,
                pass_fds=[token],
                env=_environment(),
                encoding="utf-8",
                errors="replace",
            )
        summary: dict[str, Any] = json.loads(done.stdout.splitlines()[-1]) if done.stdout else {}
        if done.returncode != 0 and not (summary.get("rejected") and summary.get("stored")):
            raise GinghamError(grpc.StatusCode.INVALID_ARGUMENT, done.stderr.strip())
        if done.returncode != 0 or "warning: " in done.stderr:
            warn(done.stderr.strip())
        return summary

    def close(self) -> None:
        """Stops the server. The data stays in its directory."""
        super().close()
        self._stop()


def local(directory: str | os.PathLike[str], *options: str) -> LocalClient:
    """Starts a server on the directory, which is made if it is missing, and gives its client.

    The options are those of `gingham serve`, such as "--recompute-every", "0". The server takes
    a free port on loopback, wants a random token, and stops with the client or with Python.
    """
    return LocalClient(directory, *options)
