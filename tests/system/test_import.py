"""Imports files as other programs write them, and pipes."""

import bz2
import gzip
import io
import json
import lzma
import subprocess
import tarfile
import uuid
import zipfile

import pandas as pd
import pyarrow as pa
import pytest
from gingham import Client, frames
from gingham.parquet import convert
from importing import zipped
from product import GINGHAM, cli, eventually
from pyarrow import parquet

CSV = b"user,item,rating,time\n007,x,4.5,1706702400\nb,caf\xc3\xa9,2,1706702401\n"
FRAME = pd.DataFrame(
    {
        "user": ["007", "b"],
        "item": ["x", "café"],
        "rating": [4.5, 2],
        "time": pd.to_datetime([1706702400, 1706702401], unit="s"),
    }
)


def tarred(*copies):
    out = io.BytesIO()
    with tarfile.open(fileobj=out, mode="w:gz") as archive:
        for data in copies:
            member = tarfile.TarInfo("data/r.csv")
            member.size = len(data)
            archive.addfile(member, io.BytesIO(data))
    return out.getvalue()


def skippable_zstd(data):
    return b"P*M\x18\x04\0\0\0skip" + pa.compress(data, "zstd", asbytes=True)


def workbook():
    out = io.BytesIO()
    FRAME.to_excel(out, index=False)
    return out.getvalue()


@pytest.mark.parametrize(
    "data",
    [
        bz2.compress(CSV),
        lzma.compress(CSV),
        tarred(b"old,copy,1\n", CSV),
        skippable_zstd(CSV),
        zipped({"README.txt": "About", "r.csv": CSV}),
        workbook(),
        CSV.decode().encode("windows-1252"),
    ],
    ids=["bz2", "xz", "tar", "pzstd", "zip", "xlsx", "windows-1252"],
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


def test_gzip_may_not_swell_either(store):
    swollen = store.put(gzip.compress(CSV + (b" " * 999 + b"\n") * 200_000))
    assert (swollen.returncode, store.export()) == (1, CSV)
    assert "200 times" in swollen.stderr


@pytest.mark.parametrize("compress", [gzip.compress, lzma.compress])
@pytest.mark.parametrize("form", ["u{0},i{0},1\n", '{{"user":"u{0}","item":"i{0}"}}\n'])
def test_the_whole_rows_before_a_cut_are_stored(store, compress, form):
    data = compress("".join(map(form.format, range(20_000))).encode())
    done = store.put(data[: len(data) * 3 // 4])
    assert done.returncode == 1
    assert "cut short" in done.stderr
    rows = [line.split(",") for line in store.export().decode().splitlines()[1:]]
    assert len(rows) > 5000
    assert all(user[1:] == item[1:] for user, item, *_ in rows)


def test_visitors_merge_across_files_and_a_shared_browser_is_named(store):
    header = b"event,userId,anonymousId,sku,time\n"
    assert store.put(header + b"view,,v1,x,1700000000\n", "--events").returncode == 0
    done = store.put(
        header + b"login,ada,v1,,1700000001\nview,,v1,y,1700000002\n",
        "--events",
        "--format",
        "jsonl",
    )
    assert json.loads(done.stdout) | {"superseded": 0} == {
        "read": 2,
        "stored": 1,
        "superseded": 0,
        "rejected": 0,
        "skipped": 1,
        "merged": 1,
    }
    done = store.put(header + b"view,bo,v1,z,1700000003\n", "--events")
    assert done.returncode == 0
    assert "had been merged into other users" in done.stderr
    events = cli("export", "--events", "--data", store.folder / "store")
    assert [(e["user"], e["item"]) for e in events] == [("ada", "x"), ("ada", "y"), ("bo", "z")]


def test_items_that_match_no_record_draw_a_warning(store):
    assert "match no record" not in store.put(CSV).stderr
    store.put(b"sku,title\nother,Other\n", "--items")
    assert "2 of the first 2 items" in store.put(CSV).stderr
    store.put(b"sku,title\nx,X\n", "--items")
    assert "match no record" not in store.put(CSV).stderr


@pytest.mark.parametrize("more", [{}, {"nested": [[float("nan")]]}])
def test_parquet_keeps_ids_and_every_parts_columns(store, more):
    key = uuid.UUID(int=2**127)
    parts = {
        "item=007/a.parquet": {"user": [b"ada"], "isbn": [9780439785969.0]},
        "item=010/b.parquet": {"user": [key.bytes], "isbn": [1.0], "rating": [2.5]},
    }
    for name, columns in parts.items():
        (store.folder / "parts" / name).parent.mkdir(parents=True)
        parquet.write_table(pa.table(columns | more), store.folder / "parts" / name)
    out = io.BytesIO()
    convert([str(store.folder / "parts")], out)
    shown = store.put(out.getvalue(), "--dry-run", "--format=jsonl", "--rating-column=isbn").stdout
    first, second, _ = map(json.loads, shown.splitlines())
    assert (first["user"], first["item"], second["user"]) == ("ada", "007", str(key))
    assert b"9780439785969" in out.getvalue()
    assert b"2.5" in out.getvalue()


def test_a_frame_is_read_as_a_file_would_be(start):
    frame = pd.DataFrame({"user": [b"ada"], "item": ["x"], "rating": [4]})
    with Client(start("frames").address) as client:
        for date, time_ms in [(20240131, 1706659200000), (20240131120000, 1706702400000)]:
            client.put(frame.assign(date=date))
            assert client.ratings_of("ada") == [("ada", "x", 4, time_ms)]
        with pytest.raises(TypeError, match="floats"):
            frames.put(client, frame.assign(user=pd.Categorical([7.0])))
