"""Generates the package gingham.v1 from the protos whenever a wheel is built.

If GINGHAM_SERVER_FILES names a folder, the wheel carries the server too: see scripts/wheel.sh.
"""

import os
import platform
import re
from importlib.metadata import version as version_of
from pathlib import Path
from typing import Any

from grpc_tools import protoc
from hatchling.builders.hooks.plugin.interface import BuildHookInterface


class GenerateStubs(BuildHookInterface):  # type: ignore[type-arg]
    def initialize(self, version: str, build_data: dict[str, Any]) -> None:
        root = Path(self.root)
        # A source distribution carries its own copy.
        protos = root / "proto" if (root / "proto").is_dir() else root.parents[1] / "proto"
        outputs = [f"--{kind}_out={root / 'src'}" for kind in ("python", "pyi", "grpc_python")]
        files = [str(path) for path in sorted(protos.glob("gingham/v1/*.proto"))]
        if protoc.main(["protoc", f"-I{protos}", *outputs, *files]) != 0:
            raise RuntimeError(f"protoc failed on {protos}")

        generated = root / "src/gingham/v1"
        (generated / "__init__.py").touch()
        build_data["dependencies"].append(f"grpcio>={version_of('grpcio-tools')}")
        text = (generated / "common_pb2.py").read_text()
        if needed := re.search(r"Protobuf Python Version: ([\d.]+)", text):
            build_data["dependencies"].append(f"protobuf>={needed[1]}")
        if folder := os.environ.get("GINGHAM_SERVER_FILES"):
            build_data["pure_python"] = False
            build_data["tag"] = f"py3-none-linux_{platform.machine()}"
            for name in ("bin", "licenses"):
                build_data["force_include"][f"{folder}/{name}"] = f"gingham/{name}"
            build_data["shared_data"][f"{folder}/share"] = "share"
            build_data["shared_scripts"][str(root / "command.py")] = "gingham"
