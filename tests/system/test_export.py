"""Takes everything out of a store, and puts it into another."""

import io
import itertools
import random
import subprocess

import numpy as np
import pandas as pd
import pytest
from gingham import Client, Event, GinghamError, frames, parquet
from product import GINGHAM, cli, run

AWKWARD = [
    "=1+1",
    " a ",
    'q"uo,te',
    "two\nlines",
    "(not set)",
    "#REF!",
    "Total",
    "NULL",
    "007",
    "é",
]
# In the order in which they must be imported.
FLAGS = {
    "items": ["--items"],
    "users": ["--users"],
    "scenarios": ["--scenarios"],
    "ratings": [],
    "events": ["--events"],
    "titles": ["--titles"],
}


def fill(client):
    draw = random.Random(1)
    client.put(
        (
            f"u{u}",
            f"i{i}",
            (5 if u % 3 == i % 3 else 1) + draw.choice([0, 0.125]),
            1700000000001 + u,
        )
        for u, i in itertools.product(range(60), range(30))
        if draw.random() < (0.7 if u % 3 == i % 3 else 0.2)
    )
    client.put((name, name, 3, 1700000000000) for name in AWKWARD)
    names = [
        "stock",
        "tags",
        "sku",
        "text",
        "vector",
        "description",
        "numbers.x",
        'a "b"',
        "=c",
        "ishidden",
        "Price",
    ]
    client.put_items(
        {
            "id": name,
            "title": name,
            "text": name,
            "tags": [name, "A > B"],
            "vector": [0.1, n],
            "numbers": {names[n]: 0},
        }
        for n, name in enumerate(AWKWARD)
    )
    client.put_items(
        [
            {"id": "bare"},
            {"id": "i1", "hidden": True, "numbers": {"Price": 1.125}},
            {"id": "i2", "available_from_ms": 1700000000123, "available_until_ms": 4000000000000},
        ]
    )
    client.put_titles({"i3": "No record"})
    client.put_users({"id": name, "tags": [name, "plan:a|b"]} for name in AWKWARD)
    for old, new in [("v1", "u1"), ("=v2", "v3"), ("v3", "NULL")]:
        client.merge_users(old, new)
    client.put_scenario({"name": "home", "options": {"count": 3, "filter": "Price < 2"}})
    client.recompute()
    shown = client.recommend("u1", scenario="other")
    client.shown("u1", shown)
    client.record([Event("v1", "i4", "buy", 2.5, 1700000000002, context=["a:b", " c"])])


@pytest.fixture
def server(start):
    server = start("first")
    with Client(server.address) as client:
        fill(client)
    return server


def exports(target, form):
    return {
        name: subprocess.run(
            [GINGHAM, "export", *flags, "--format", form, *target], capture_output=True, check=True
        ).stdout
        for name, flags in FLAGS.items()
    }


def load(files, folder):
    for name, data in files.items():
        (folder / name).write_bytes(data)
        run(GINGHAM, "import", *FLAGS[name], folder / name, "--data", folder / "second")
    return "--data", folder / "second"


@pytest.mark.parametrize("form", ["csv", "jsonl"])
def test_a_store_exported_and_imported_exports_the_same(server, tmp_path, form):
    first = exports(server.flags, form)
    assert all(first.values())
    assert b"No record" in first["titles"]
    assert b"No record" not in first["items"]
    second = load(first, tmp_path)
    assert exports(second, form) == first
    assert cli("export", "--user", "=v2", *second)[0]["item"] == "NULL"


def test_parquet_has_the_frames_and_is_read_back(server, tmp_path):
    files = {}
    with Client(server.address) as client:
        for name in ("(not set)", "#REF!"):  # Only Gingham's own text may have such ids.
            client.delete_user(name)
            client.delete_item(name)
        for name in FLAGS:
            path = tmp_path / f"{name}.parquet"
            frame = frames.export(client, name)
            assert parquet.write(client, name, path) == len(frame) > 0
            assert list(pd.read_parquet(path).columns) == list(frame.columns)
            parquet.convert([str(path)], text := io.BytesIO())
            files[name] = text.getvalue()
        with pytest.raises(GinghamError):
            parquet.write(client, "recommendations", tmp_path / "bad", filter="(")
        assert not list(tmp_path.glob("bad*"))
    assert exports(load(files, tmp_path), "csv") == exports(server.flags, "csv")


def test_everyones_lists_are_those_that_calls_give(server):
    options = ["--count", 3, "--exploration", 0, "--deny", "i0", *server.flags]
    lists = cli("recommend", "--all", *options)
    similar = cli("similar", "items", "--all", *options)
    assert len({row["user"] for row in lists}) == 60 + len(AWKWARD)
    with Client(server.address) as client:
        given = {"count": 3, "exploration": 0, "deny": ["i0"]}
        for user in ("u7", "=1+1"):
            listed = [row["item"] for row in lists if row["user"] == user]
            assert listed == [item.id for item in client.recommend(user, **given).items]
        listed = [row["id"] for row in similar if row["item"] == "i7"]
        assert listed == [item.id for item in client.similar_items("i7", **given)]
        assert list(frames.export(client, "recommendations", **given)["item"]) == [
            row["item"] for row in lists
        ]
        assert list(frames.export(client, "similar_items", **given)["id"]) == [
            row["id"] for row in similar
        ]


def test_vectors_say_who_likes_what(server):
    with Client(server.address) as client:
        client.delete_user("u0")
        users, items = (
            frames.export(client, f"{side}_vectors").set_index(side) for side in ("user", "item")
        )
    assert "u0" not in users.index
    printed = {row["user"]: row for row in cli("export", "--vectors", "users", *server.flags)}
    for column in ("vector", "taste"):
        assert np.allclose(printed["u1"][column], users[column]["u1"])
        products = np.array(
            [
                [np.dot(users[column][f"u{u}"], items[column][f"i{i}"]) for i in range(30)]
                for u in range(3, 60)
            ]
        )
        liked = np.equal.outer(np.arange(3, 60) % 3, np.arange(30) % 3)
        assert products[liked].mean() > products[~liked].mean() + 0.1


def test_what_cannot_be_done_is_said(start, tmp_path):
    server = start("empty")
    (tmp_path / "bad").write_text('{"name": "a"}\n{"name": "b", "colour": 1}\n')
    for words, cause in [
        (["recommend", "--all"], "no model"),
        (["similar", "users", "--all"], "for items --all"),
        (["export", "--items", "--users"], "only one of"),
        (["import", "--scenarios", tmp_path / "bad"], "line 2"),
    ]:
        done = subprocess.run([GINGHAM, *words, *server.flags], capture_output=True, text=True)
        assert done.returncode != 0
        assert cause in done.stderr
    assert cli("export", "--scenarios", *server.flags) == []
