"""Compiles the server for the wheel of the whole product, against this machine's libraries.

If GINGHAM_SERVER_FILES names a folder, the wheel takes that folder's server instead, and its
licences: see scripts/wheel.sh.
"""

import os
import platform
import runpy
import subprocess
import sys
from pathlib import Path
from typing import Any

from hatchling.builders.hooks.plugin.interface import BuildHookInterface

_BYTES_FOR_A_COMPILER = 3 << 29


def _run(*command: str | Path) -> None:
    """The command has said what is wrong, and a traceback would push that out of sight."""
    if status := subprocess.run(command, check=False).returncode:
        sys.exit(status)


def _jobs() -> int:
    memory = os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES")
    return max(1, min(len(os.sched_getaffinity(0)), memory // _BYTES_FOR_A_COMPILER))


def _compile(root: Path) -> Path:
    """Returns a folder that has bin/gingham and share/."""
    _run("bash", root / "scripts/setup.sh", "--check")
    build = root / "build/pip"
    settings = "-GNinja", "-DCMAKE_BUILD_TYPE=Release", "-DGINGHAM_TESTS=OFF"
    _run("cmake", "-S", root, "-B", build, "--log-level=WARNING", *settings)
    _run("cmake", "--build", build, f"--parallel={_jobs()}", "--target=gingham")
    _run("install", "-D", "--strip", build / "gingham", build / "bin/gingham")
    return build


class BuildServer(BuildHookInterface):  # type: ignore[type-arg]
    def initialize(self, version: str, build_data: dict[str, Any]) -> None:
        if sys.platform != "linux" or version == "editable":
            sys.exit(
                "Gingham's server needs Linux, and cannot be installed as editable. For the client "
                "alone, install clients/python, or add #subdirectory=clients/python to a git URL."
            )
        root = Path(self.root)
        given = os.environ.get("GINGHAM_SERVER_FILES")
        files = Path(given) if given else _compile(root)
        client = root / "clients/python"
        generate_stubs = runpy.run_path(str(client / "hatch_build.py"))["generate_stubs"]
        build_data["dependencies"] += generate_stubs(client)

        build_data["pure_python"] = False
        build_data["tag"] = f"py3-none-linux_{platform.machine()}"
        for name in ("bin", "licenses") if given else ("bin",):
            build_data["force_include"][str(files / name)] = f"gingham/{name}"
        build_data["shared_data"][str(files / "share")] = "share"
        build_data["shared_scripts"][str(root / "packaging/command.py")] = "gingham"
