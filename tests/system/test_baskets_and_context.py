"""Baskets, context, and the records of users and items, through each front end."""

import asyncio
import json
import subprocess
import sys
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import pytest
from gingham import BASIS_FALLBACK, AsyncClient, Client, GinghamError, frames
from product import GINGHAM, Server, cli, run
from shop import RANGES, range_of

NORTH, SOUTH = set(RANGES[:3]), set(RANGES[3:])


def ids(entries: Any) -> list[str]:
    return [entry.id for entry in entries]


def test_together_is_alike_in_every_front_end(shop: Server) -> None:
    with Client(shop.address) as client:
        reply = client.together(["tea-1", "tea-2"], 5, explain=True, deny=["tea-3"])
        listed = ids(reply.items)
        assert {range_of(item) for item in listed} == {"tea"}
        assert not {"tea-1", "tea-2", "tea-3"} & set(listed)
        assert client.together("tea-1").items == client.together(["tea-1"]).items
        assert client.together("nothing").basis == BASIS_FALLBACK
        met = {event.item for event in client.events_of("c0")}
        assert not met & set(ids(client.together("tea-1", 50, "c0").items))
        client.shown("c0", reply)
        assert client.report()[-1].impressions == 5

    flags = ("tea-1", "tea-2", "--count", 5, "--deny", "tea-3", "--explain", *shop.flags)
    rows = cli("together", *flags)
    assert [row["item"] for row in rows] == listed
    assert f"{reply.items[0].reason.phrase} tea thing" in run(GINGHAM, "together", *flags)
    page = json.loads(shop.get("api/together?items=tea-1&items=tea-2&count=5&deny=tea-3")[1])
    assert [entry["id"] for entry in page["items"]] == listed
    paths = json.loads(shop.get("openapi.json")[1])["paths"]
    assert {"/gingham.v1.QueryService/Together", "/gingham.v1.CatalogService/PutUsers"} <= set(
        paths
    )


def test_a_basket_gives_what_was_bought_with_it_as_the_reason(shop: Server) -> None:
    assert cli("together", "tea-1", "--explain", *shop.flags)[0]["reason"] == "bought with tea-1"
    assert "bought with tea thing 1" in run(GINGHAM, "together", "tea-1", "--explain", *shop.flags)


@pytest.mark.parametrize(("tag", "ranges"), [("region:north", NORTH), ("region:south", SOUTH)])
def test_context_reaches_every_list(shop: Server, tag: str, ranges: set[str]) -> None:
    async def ask() -> list[str]:
        async with AsyncClient(shop.address) as client:
            replies = [
                (await client.recommend("stranger", context=[tag])).items,
                (await client.trending(context=[tag])).items,
                (await client.together("nothing", context=[tag])).items,
                await client.rank("stranger", ["tea-1", "bath-1"], context=[tag]),
            ]
            return [entries[0].id for entries in replies]

    firsts = asyncio.run(ask())
    commands = ("recommend stranger", "trending", "together nothing", "rank stranger tea-1 bath-1")
    for command, first in zip(commands, firsts, strict=True):
        assert cli(*command.split(), "--context", tag, *shop.flags)[0]["item"] == first, command
    page = json.loads(shop.get(f"api/recommend?user=stranger&context={tag}")[1])
    assert page["items"][0]["id"] == firsts[0]
    (row, *_) = cli("recommend", "stranger", "--context", tag, "--explain", *shop.flags)
    assert (row["reason"], row["reason_tag"]) == ("context", tag)
    assert {range_of(item) for item in firsts} <= ranges


def test_profiles_have_user_tags(shop: Server) -> None:
    groups = cli("clusters", "users", "--describe", "--groups", *shop.flags)
    assert {"plan:solo", "region:north"} in [set(group["user_tags"]) for group in groups]
    traits = cli("clusters", "users", "--traits", *shop.flags)
    assert ("user_tag", "plan:family") in [(trait["kind"], trait["name"]) for trait in traits]
    assert "plan:family" in run(GINGHAM, "clusters", "users", "--describe", *shop.flags)


def test_users_records_in_python_and_over_http(server: Server) -> None:
    with Client(server.address) as client:
        client.put_users({"id": f"u{n}", "tags": [f"n:{n}", "all"]} for n in range(500))
        client.put_users([{"id": "u0", "tags": None}, {"id": "u1", "tags": []}, {"id": "u2"}])
        users = client.users(f"u{n}" for n in range(501))
        assert [len(user.tags) for user in users] == [0, 0, *[2] * 498, 0]
        with pytest.raises(TypeError, match="user 0: tags must be a list"):
            client.put_users([{"id": "a", "tags": "one"}])
        with pytest.raises(TypeError, match="name:value"):
            client.put_users([{"id": "a", "plan": "family"}])
        with pytest.raises(GinghamError, match=r"tags\[0\] is 101 bytes"):
            client.put_users([{"id": "a", "tags": ["x" * 101]}])
    assert json.loads(server.get("api/users?users=u7")[1])["users"][0]["tags"] == ["n:7", "all"]


def test_the_largest_items_go_in_and_come_out(server: Server, tmp_path: Path) -> None:
    vectors = np.random.default_rng(1).normal(size=(130, 4096)).astype(np.float32)
    names = [f"i{n}" for n in range(len(vectors))]
    records = [
        {"id": name, "text": "é" * 10240, "vector": vector}
        for name, vector in zip(names, vectors, strict=True)
    ]
    with Client(server.address) as client:
        client.put_items(records)
        assert np.array_equal([item.vector for item in client.items(names)], vectors)
        printed = run(GINGHAM, "items", "get", *names, "--format", "csv", *server.flags)
        client.put_items({"id": name, "text": None, "vector": []} for name in names)
        assert not any(item.text or item.vector for item in client.items(names))
        assert cli("import", "-", "--items", *server.flags, input=printed)[0]["stored"] == 130
        assert np.array_equal([item.vector for item in client.items(names)], vectors)

        with pytest.raises(GinghamError, match=r"has 2 numbers.* 4096.*starts at item"):
            client.put_items([*records, {"id": "short", "vector": [1, 2]}])
        with pytest.raises(GinghamError, match=r"vector\[1\] is NaN"):
            client.put_items([{"id": "x", "vector": np.array([1, np.nan])}])
        for vector in (vectors[:2], "1,2", 3):
            with pytest.raises(TypeError, match="flat list"):
                client.put_items([{"id": "x", "vector": vector}])

    frame = pd.DataFrame(records[:3])
    frame.to_parquet(tmp_path / "items.parquet")
    lines = run(sys.executable, "-m", "gingham.parquet", tmp_path / "items.parquet")
    cli("import", "-", "--items", "--data", tmp_path / "other", input=lines)
    (item,) = cli("items", "get", "i2", "--data", tmp_path / "other")
    assert item["text"] == records[2]["text"]
    assert np.array_equal(np.float32(item["vector"]), vectors[2])

    command = [GINGHAM, "import", "-", "--items", *server.flags]
    refused = subprocess.run(command, input="id,vector\nx,1 2\n", capture_output=True, text=True)
    assert refused.returncode == 1
    assert 'item "x" has 2 numbers, and the others have 4096' in refused.stderr


def test_contexts_in_dicts_and_frames(server: Server) -> None:
    frame = pd.DataFrame({"user": "a", "item": ["x", "y", "z"], "kind": "view", "time_ms": 10**12})
    with Client(server.address) as client:

        def stored() -> list[tuple[str, ...]]:
            events = sorted(client.events_of("a"))
            client.delete_user("a")
            return [event.context for event in events]

        client.record({"user": "a", "item": "x", "kind": "view", "context": ["os:ios", "new"]})
        (event,) = client.export_events()
        client.record([event._replace(item="y")])
        assert stored() == [("os:ios", "new")] * 2
        client.record(frame.assign(context=[np.array(["a", "b"]), "c", None]))
        assert stored() == [("a", "b"), ("c",), ()]
        wide = frame.assign(device=[3, None, 4], region=["north", "south", None])
        frames.record(client, wide, context=["device", "region"])
        assert stored() == [("device:3", "region:north"), ("region:south",), ("device:4",)]
        with pytest.warns(UserWarning, match="It is ignored"):
            client.record(frame.assign(context=[{"ip": "x"}] * 3))
        assert stored() == [()] * 3

        with pytest.raises(TypeError, match="context must be a list"):
            client.recommend("a", context="os:ios")
        with pytest.raises(TypeError, match="event 0: context must be a list"):
            client.record({"user": "a", "item": "x", "kind": "view", "context": {"os": "ios"}})
        with pytest.raises(GinghamError, match="context has 9 entries"):
            client.trending(context=list("abcdefghi"))
