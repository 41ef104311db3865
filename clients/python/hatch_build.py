"""Generates the package gingham.v1 from the protos whenever a wheel is built."""

import re
from importlib.metadata import version as version_of
from pathlib import Path
from typing import Any

from grpc_tools import protoc
from hatchling.builders.hooks.plugin.interface import BuildHookInterface


def generate_stubs(root: Path) -> list[str]:
    """`root` is this file's folder. Returns the requirements of the generated code."""
    # A source distribution carries its own copy.
    protos = root / "proto" if (root / "proto").is_dir() else root.parents[1] / "proto"
    outputs = [f"--{kind}_out={root / 'src'}" for kind in ("python", "pyi", "grpc_python")]
    files = [str(path) for path in sorted(protos.glob("gingham/v1/*.proto"))]
    if protoc.main(["protoc", f"-I{protos}", *outputs, *files]) != 0:
        raise RuntimeError(f"protoc failed on {protos}")

    generated = root / "src/gingham/v1"
    (generated / "__init__.py").touch()
    text = (generated / "common_pb2.py").read_text()
    needed = re.search(r"Protobuf Python Version: ([\d.]+)", text)
    return [f"grpcio>={version_of('grpcio-tools')}", f"protobuf>={needed[1] if needed else 5.27}"]


class GenerateStubs(BuildHookInterface):  # type: ignore[type-arg]
    def initialize(self, version: str, build_data: dict[str, Any]) -> None:
        build_data["dependencies"] += generate_stubs(Path(self.root))
