"""The version rises with each release and each format, and every part has the same one."""

import json
import re

from product import GINGHAM, ROOT, cli, run


def numbers(text):
    return tuple(map(int, re.search(r"(\d+)\.(\d+)\.(\d+)", text).groups()))


def test_it_is_above_the_last_release_and_names_the_format(tmp_path):
    version = numbers(run(GINGHAM, "--version"))
    assert version > numbers((ROOT / "tests/released/version").read_text())
    cli("rate", "a", "x", 1, "--data", tmp_path / "store")
    assert (tmp_path / "store/FORMAT").read_text() == f"gingham store {version[1]}\n"

    node = json.loads((ROOT / "clients/node/package.json").read_text())["version"]
    python = (ROOT / "clients/python/pyproject.toml").read_text().partition("\nversion =")[2]
    assert numbers(node) == numbers(python) == version
