"""Runs Gingham's programs for the benchmarks, and prints Markdown tables."""

import json
import os
import re
import subprocess
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

BUILD = Path(__file__).resolve().parents[2] / "build/release"
GINGHAM = BUILD / "gingham"
THREADS = len(os.sched_getaffinity(0))


def words(*parts: object) -> list[str]:
    return [str(part) for part in parts]


def run(*command: object) -> str:
    done = subprocess.run(words(*command), capture_output=True, text=True, check=False)
    if done.returncode:
        raise RuntimeError(f"{command[:2]} failed: {done.stderr}")
    return done.stdout


def import_as_ratings(path, *flags):
    """A log of several kinds of event is refused as ratings, and then each row is made a like.

    A text file has a list of items on each line.
    """
    flags += ("--lists",) if ".txt" in Path(path).suffixes else ()
    tried = subprocess.run([GINGHAM, "import", path, *flags], capture_output=True, text=True)
    if "has kinds of event" in tried.stderr and tried.returncode:
        run(GINGHAM, "import", path, *flags, "--rating-column", "none")
    elif tried.returncode:
        raise RuntimeError(tried.stderr)


def rows(*arguments: object) -> list[dict[str, Any]]:
    return [json.loads(line) for line in run(GINGHAM, *arguments, "--format", "jsonl").splitlines()]


def bench(*arguments: object) -> dict[str, float]:
    lines = run(BUILD / "tests/gingham_bench", *arguments).splitlines()
    return {name: float(value) for name, value in map(str.split, lines)}


def seconds_of(work: Any, *arguments: object, **options: object) -> float:
    start = time.perf_counter()
    work(*arguments, **options)
    return time.perf_counter() - start


class Server:
    def __init__(self, process: "subprocess.Popen[str]", port: int) -> None:
        self.port = port
        self.address = f"127.0.0.1:{port}"
        self.flags = ("--server", self.address)
        self._process = process

    def cpu_seconds(self) -> float:
        fields = Path(f"/proc/{self._process.pid}/stat").read_text().rpartition(")")[2].split()
        return (int(fields[11]) + int(fields[12])) / os.sysconf("SC_CLK_TCK")

    def written_bytes(self) -> int:
        counts = Path(f"/proc/{self._process.pid}/io").read_text()
        return int(re.findall(r"wchar:\s*(\d+)", counts)[0])

    def _memory(self, field: str) -> int:
        status = Path(f"/proc/{self._process.pid}/status").read_text()
        return 1024 * int(re.findall(rf"{field}:\s*(\d+)", status)[0])

    def resident_bytes(self) -> int:
        return self._memory("VmRSS")

    def peak_bytes(self) -> int:
        """Since the start, or since reset_peak."""
        return self._memory("VmHWM")

    def reset_peak(self) -> None:
        Path(f"/proc/{self._process.pid}/clear_refs").write_text("5")


@contextmanager
def serve(directory: Path, *options: str, schedule: bool = False) -> Iterator[Server]:
    """With no options and no schedule, runs start only on request."""
    command = words(GINGHAM, "serve", "--data", directory, "--listen", "127.0.0.1:0")
    command += options if options or schedule else ("--recompute-every", "0")
    with subprocess.Popen(command, stderr=subprocess.PIPE, text=True) as process:
        try:
            assert process.stderr
            line = process.stderr.readline()
            found = re.search(r"listening on [\d.]+:(\d+)", line)
            if not found:
                raise RuntimeError(f"the server did not start: {line}")
            yield Server(process, int(found[1]))
        finally:
            process.terminate()


def print_row(*cells: object) -> None:
    print("| " + " | ".join(words(*cells)) + " |", flush=True)


def print_heading(*cells: str) -> None:
    print_row(*cells)
    print_row(*["---"] * len(cells))
