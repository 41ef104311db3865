"""Imports files as other programs write them, and pipes."""

import bz2
import io
import json
import lzma
import shlex
import subprocess
import sys
import tarfile
import zipfile

import pandas as pd
import pytest
from gingham import Client
from product import BUILD, GINGHAM, eventually, run

CSV = b"user,item,rating,time\n007,x,4.5,1706702400\nb,caf\xc3\xa9,2,1706702401\n"
FRAME = pd.DataFrame(
    {
        "user": ["007", "b"],
        "item": ["x", "café"],
        "rating": [4.5, 2],
        "time": pd.to_datetime([1706702400, 1706702401], unit="s"),
    }
)


def zipped(members, method=zipfile.ZIP_DEFLATED):
    out = io.BytesIO()
    with zipfile.ZipFile(out, "w", method) as archive:
        for name, data in members.items():
            archive.writestr(name, data)
    return out.getvalue()


def tarred(data):
    out = io.BytesIO()
    with tarfile.open(fileobj=out, mode="w:gz") as archive:
        member = tarfile.TarInfo("data/r.csv")
        member.size = len(data)
        archive.addfile(member, io.BytesIO(data))
    return out.getvalue()


def workbook():
    out = io.BytesIO()
    FRAME.to_excel(out, index=False)
    return out.getvalue()


class Store:
    def __init__(self, folder):
        self.folder = folder

    def put(self, data, *flags):
        (self.folder / "a file").write_bytes(data)
        command = [GINGHAM, "import", "a file", "--data", "store", *flags]
        return subprocess.run(command, cwd=self.folder, capture_output=True, text=True)

    def follow(self, refusal):
        """Runs the first command that a refusal gives."""
        assert refusal.returncode == 1
        assert not (self.folder / "store").exists()
        command = next(line for line in refusal.stderr.splitlines() if line.startswith("  "))
        path = shlex.quote(f"{BUILD}:{sys.prefix}/bin")
        run("bash", "-ec", f"set -o pipefail; PATH={path}:$PATH; {command}", cwd=self.folder)

    def export(self):
        return run(GINGHAM, "export", "--data", self.folder / "store", "--format", "csv").encode()


@pytest.fixture
def store(tmp_path):
    return Store(tmp_path)


@pytest.mark.parametrize(
    "data",
    [
        bz2.compress(CSV),
        lzma.compress(CSV),
        tarred(CSV),
        zipped({"README.txt": "About", "r.csv": CSV}),
        workbook(),
        CSV.decode().encode("windows-1252"),
    ],
    ids=["bz2", "xz", "tar", "zip", "xlsx", "windows-1252"],
)
def test_published_forms_read_alike(store, data):
    assert store.put(data).returncode == 0
    assert store.export() == CSV


def test_the_command_in_a_refusal_chooses_a_member(store):
    store.follow(store.put(zipped({"a $(rating).csv": CSV, "z.csv": "item,title\nx,X\n"})))
    assert store.export() == CSV


def test_the_command_in_a_refusal_reads_parquet(store):
    store.follow(store.put(FRAME.to_parquet()))
    assert store.export() == CSV


def test_a_damaged_or_swollen_archive_is_an_error(store):
    assert store.put(lzma.compress(CSV)[:-20]).returncode == 1
    swollen = store.put(zipped({"r.csv": CSV + (b" " * 999 + b"\n") * 90_000}, zipfile.ZIP_BZIP2))
    assert swollen.returncode == 1
    assert "200 times" in swollen.stderr


def test_no_file_is_stored_until_all_are_judged(store):
    (store.folder / "odd.csv").write_text("who,what,howmuch\na1,x1,5\n")
    assert store.put(CSV, "odd.csv").returncode == 1
    assert not (store.folder / "store").exists()
    (store.folder / "more.tsv").write_text("c\ty\t1\t1706702402\n")
    assert store.put(CSV, "more.tsv").returncode == 0
    assert store.export() == CSV + b"c,y,1,1706702402\n"


def test_a_dry_run_shows_rows_and_ranges(store):
    shown = store.put(CSV, "--dry-run", "--format", "jsonl").stdout
    first, _, summary = map(json.loads, shown.splitlines())
    assert (first["user"], first["rating"]) == ("007", 4.5)
    assert [summary[key] for key in ("would_store", "lowest", "highest")] == [2, 2, 4.5]
    assert summary["first_time"].startswith("2024-01-31")
    assert not (store.folder / "store").exists()


def test_rows_from_a_pipe_are_stored_while_it_is_open(start):
    server = start("piped")
    command = [GINGHAM, "import", "-", "--server", server.address]
    with Client(server.address) as client, subprocess.Popen(command, stdin=subprocess.PIPE) as pipe:
        for count, lines in enumerate([b"user,item,rating\na,x,1\n", b"b,x,2\n"], 1):
            pipe.stdin.write(lines)
            pipe.stdin.flush()
            eventually(lambda count=count: client.status().ratings == count)
    assert pipe.returncode == 0
