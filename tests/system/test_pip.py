"""`pip install` from the repository's git URL."""

import os
import shutil
import subprocess
import sys

import pytest
from product import ROOT, run

SCRIPT = """
import gingham
with gingham.local("store") as client:
    client.import_file("ratings.csv")
    client.recompute()
    print(client.recommend("u1").items[0].id)
"""


@pytest.fixture(scope="module")
def url(tmp_path_factory):
    """A repository of the files as they are now, committed or not."""
    copy = tmp_path_factory.mktemp("repository")
    names = run("git", "ls-files", "-z", "--cached", "--others", "--exclude-standard", cwd=ROOT)
    for name in filter(lambda name: (ROOT / name).is_file(), names.split("\0")):
        (copy / name).parent.mkdir(parents=True, exist_ok=True)
        shutil.copy(ROOT / name, copy / name)
    identity = "-c", "user.name=Test", "-c", "user.email=test@example.com"
    for words in (["init"], ["add", "."], [*identity, "commit", "--message", "Copy"]):
        run("git", *words, cwd=copy)
    return f"git+{copy.as_uri()}"


@pytest.fixture
def venv(tmp_path):
    run(sys.executable, "-m", "venv", tmp_path / "venv")
    return tmp_path / "venv/bin"


def test_the_git_url_goes_from_a_file_to_a_recommendation(url, venv, tmp_path):
    run(venv / "pip", "install", url, cwd=tmp_path)
    (tmp_path / "ratings.csv").write_text(run(venv / "gingham", "generate", "--users", 200))
    assert run(venv / "python", "-c", SCRIPT, cwd=tmp_path).startswith("i")


def test_a_missing_package_is_named_with_the_command_that_installs_it(url, venv, tmp_path):
    query = venv / "dpkg-query"
    query.write_text('#!/bin/sh\ncase "$*" in *rocksdb*) exit 1 ;; esac\nprintf installed\n')
    query.chmod(0o755)
    done = subprocess.run(
        [venv / "pip", "install", url],
        env={**os.environ, "PATH": f"{venv}:{os.environ['PATH']}"},
        cwd=tmp_path,
        capture_output=True,
        text=True,
    )
    assert done.returncode != 0
    assert "apt-get install --no-install-recommends librocksdb-dev\n" in done.stderr
    assert "Traceback" not in done.stderr
