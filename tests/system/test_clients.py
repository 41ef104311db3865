import asyncio
import inspect
import os
import pickle
import signal
import sys
from concurrent.futures import ThreadPoolExecutor
from datetime import datetime, timezone

import gingham
import grpc
import pandas as pd
import pytest
from gingham import BASIS_FALLBACK, BASIS_FOLD_IN, AsyncClient, Client, GinghamError, frames
from product import BUILD, cli, eventually, free_port, run


def test_every_query(trained):
    with Client(trained.address) as client:
        assert client.status().users == 150
        assert [cluster.size for cluster in client.clusters("users")] == [50, 50, 50]
        assert len(list(client.members("items", cluster=1))) == 30
        client.name_cluster("items", 1, "First")
        assert client.clusters("items")[0].name == "First"
        assert len(client.blocks()) == 12
        assert client.item_clusters(["nothing"])[0].basis == BASIS_FALLBACK
        assert client.predict("u1", "i1", explain=True).explanation.block.count > 0
        assert len(client.similar_items("i1", 3)) == len(client.similar_users("u1", 3)) == 3
        assert client.recommend(ratings={"i1": 1}).basis == BASIS_FOLD_IN
        assert not client.recommend("u1", allow=[]).items
        assert client.predict("u1", "i1").deviation > 0
        first = client.trending(2, explain=True, variety=0.2)
        second = client.trending(2, page_token=first.next_page_token)
        assert len({item.id for item in [*first.items, *second.items]}) == 4
        assert client.similar_items("i1", deny=["i2"]).next_page_token
        assert [item.id for item in client.rank("u1", ["nothing", "i1"])] == ["i1", "nothing"]
        assert len(client.audience("i1", 3)) == 3

        best = client.recommend("u1").items[0].id
        client.rate("u1", best, 0)
        assert (best, 0) in [(rating.item, rating.value) for rating in client.ratings_of("u1")]
        assert client.delete_ratings([("u1", best)]) == 1
        assert client.delete_user("u2") > 0
        assert client.delete_item("i2") > 0
        client.put_titles({"i1": "One"})
        assert client.titles(["i1", "i3"]) == ["One", ""]

        news = client.watch_models()
        assert next(news).model.version == 1
        assert client.recompute(method="spectral", user_clusters=2).model.user_clusters == 2
        assert next(news).moved_users > 0
        assert client.activate_model(1).version == client.models()[1].version == 1
        assert client.recompute(cluster_by="activity").model.value_weight == 0


def test_streaming_survives_a_restart_without_loss(start):
    first = start()

    def ratings():
        for number in range(30_000):
            if number == 15_000:
                first.kill()
                start(port=first.port)
            yield f"u{number % 100}", f"i{number // 100}", number

    with Client(first.address) as client:
        assert client.put(ratings(), batch_size=500) == 30_000
        assert sorted(rating.value for rating in client.export()) == list(range(30_000))


def test_errors_reach_the_caller(server):
    with Client(server.address) as client:
        with pytest.raises(GinghamError, match=r"ratings\[1\].value.*starts at rating 2") as caught:
            client.put([("a", "x", 1)] * 3 + [("a", "x", float("nan"))], batch_size=2)
        assert caught.value.code == grpc.StatusCode.INVALID_ARGUMENT
        with pytest.raises(TypeError, match="ids must be strings"):
            client.put([(7, "x", 1)])
        with pytest.raises(TypeError, match="ids must be strings"):
            client.predict(7, "x")
        with pytest.raises(TypeError, match="one string"):
            client.user_clusters("ada")
        with pytest.raises(TypeError, match="one string"):
            client.recommend("ada", deny="tea")
        with pytest.raises(TypeError, match="must be a dict"):
            client.recommend(ratings=[("tea", 5)])
        with pytest.raises(TypeError, match="denny"):
            client.recommend("ada", denny=["tea"])


def test_frames_in_and_out(server):
    times = pd.to_datetime(["2024-01-31T12:00:00.123Z"] * 3).as_unit("ms")
    frame = pd.DataFrame(
        {"user": ["007", "7", "7"], "item": [1, 1, 2], "rating": [0.1, 5, 3], "time": times}
    )
    with Client(server.address) as client:
        assert frames.put(client, frame) == 3
        pd.testing.assert_frame_equal(frames.export(client), frame.astype({"item": str}))
        assert frames.put(client, frame.assign(time=pd.NaT)[:1]) == 1
        client.recompute()
        assert frames.predict(client, frame[1:])["basis"].to_dict() == {1: "model", 2: "model"}
        assert list(frames.members(client, "users")["id"]) == ["007", "7"]
        with pytest.raises(KeyError, match="pass user="):
            frames.put(client, frame.rename(columns={"user": "userId"}))
        with pytest.raises(TypeError, match="holds floats"):
            frames.put(client, frame.astype({"item": float}))


def test_python_records_events_and_changes_items(server):
    with Client(server.address) as client:
        timed = ("a", "y", "purchase", 2.5, 1_700_000_000_000)
        assert client.record([("a", "x", "view"), ("a", "x", "view"), timed, timed]) == 4
        assert [event.kind for event in client.events_of("a")] == ["purchase", "view", "view"]
        assert next(client.export_events()) == timed
        client.put_items([{"id": "x", "title": "Été", "tags": ["t"], "numbers": {"p": 1, "q": 2}}])
        client.put_items(
            [{"id": "x", "tags": [], "numbers": {"p": None}}, {"id": "y", "hidden": True}]
        )
        (item,) = client.search_items("ete")
        assert (item.title, list(item.tags), dict(item.numbers)) == ("Été", [], {"q": 2})
        assert [item.hidden for item in client.items(["y", "unknown"])] == [True, False]
        weights = client.recompute(event_weights={"view": 0.5}).model.event_weights
        assert weights["view"] == 0.5
        assert [item.id for item in client.recommend("a", include_seen=True).items] == ["x"]
        with pytest.raises(GinghamError, match="character 5"):
            client.trending(filter="q < x")
        with pytest.raises(TypeError, match="goes in numbers"):
            client.put_items([{"id": "x", "price": 3}])
        with pytest.raises(TypeError, match="kind must be a string"):
            client.record([("a", "x", 5)])


def test_keep_for_removes_what_is_older_and_says_so(start, tmp_path):
    store = ("--data", tmp_path / "store")
    cli("event", "a", "x", "view", "--time", "2024-01-31", *store)
    cli("rate", "b", "x", 1, *store)
    server = start("store", "--keep-for", "30d")
    eventually(lambda: "expired 1 ratings and events from before" in server.log())
    assert "30 days old" in server.log()
    assert cli("status", *server.flags)[0]["users"] == 1


def test_kinds_can_be_called_impressions_by_the_server_or_for_one_run(start):
    server = start("store", "--impression-kinds", "tile, mail")
    with Client(server.address) as client:
        client.record([("a", "x", kind) for kind in ("tile", "buy", "banner", "unlike")])
        kinds = "banner=like,buy=like,tile=impression,unlike=dislike"
        assert cli("status", *server.flags)[0]["event_kinds"] == kinds
        model = client.recompute(event_weights={"mail": 2}).model
        assert (model.options.impression_kinds, model.event_weights["mail"]) == (["tile"], 2)
        client.recompute(impression_kinds=["banner"])
        kinds = "banner=impression,buy=like,tile=like,unlike=dislike"
        assert cli("status", *server.flags)[0]["event_kinds"] == kinds
        with pytest.raises(GinghamError, match="cannot give impressions a weight"):
            client.recompute(impression_kinds=["buy"], event_weights={"buy": 1})
        with pytest.warns(UserWarning, match="mistyped"):
            client.record([("a", "x", "baner")])


def test_dicts_and_frames_go_straight_in(server):
    moment = datetime(2024, 1, 31, tzinfo=timezone.utc)
    ms = 1_706_659_200_000
    with Client(server.address) as client:
        client.put([{"user": "a", "item": "w", "rating": 4, "time": moment}])
        client.put({"user": "a", "item": "x", "value": 4, "time_ms": ms})
        for number, times in enumerate([ms // 1000, ms, ms * 10**6, "2024-01-31", moment]):
            frame = pd.DataFrame({"user": "a", "item": [number], "rating": 4, "Timestamp": [times]})
            assert client.put(frame) == 1
        assert [(r.value, r.time_ms) for r in client.ratings_of("a")] == [(4, ms)] * 7

        log = pd.DataFrame({"user": [1, 1], "item": "x", "kind": "view", "date": [1, 2]})
        client.record(log.assign(date=log["date"] + ms, amount=[None, 3]))
        client.record([{"user": "1", "item": "x", "kind": "buy", "timestamp": moment}])
        assert [event.amount for event in client.events_of("1")] == [1, 1, 3]
        for unused in ({"date": "31/01/2024"}, {"seen": moment}):
            with pytest.warns(UserWarning, match="present time") as caught:
                frames.put(client, frame.drop(columns="Timestamp").assign(**unused))
            assert caught[0].filename == __file__


@pytest.mark.parametrize(
    ("given", "words"),
    [
        ("ratings.csv", "DataFrame, or an iterable of ratings, not str"),
        (("ada", "tea", 5), "rating 0: expected a dict or"),
        ([("a", "x", 1), ("a", "x")], "rating 1: expected a dict or"),
        ([("a", "x", "5")], "not the text '5'"),
        ([{"user": "a", "item": "x"}], "'value' is missing"),
        ([{"user": "a", "item": "x", "stars": 1}], "'stars' is not one of"),
        ([{"user": "a", "item": "x", "value": 1, "time": datetime(2024, 1, 1)}], "time zone"),
        ({"user": ["a"], "item": ["x"], "value": [1]}, "ids must be strings"),
    ],
)
def test_what_put_does_not_accept_is_named(given, words):
    with Client(f"127.0.0.1:{free_port()}") as client, pytest.raises(TypeError, match=words):
        client.put(given)


def test_both_clients_have_every_call_and_each_takes_a_timeout():
    names = {name for name in dir(AsyncClient) if not name.startswith("_")}
    assert names == {name for name in dir(Client) if not name.startswith("_")}
    for name in names - {"close"}:
        assert {"timeout", "options"} & inspect.signature(getattr(Client, name)).parameters.keys()


def test_the_async_client(trained):
    client = AsyncClient(trained.address)  # Before there is a loop, as at the top of a module.

    async def use():
        async with client:
            assert await client.put((("new", f"i{n}", 1) for n in range(50)), batch_size=2) == 50
            assert await client.record([{"user": "new", "item": "i1", "kind": "view"}]) == 1
            lists = await asyncio.gather(*(client.recommend(f"u{n}", 3) for n in range(20)))
            assert [len(reply.items) for reply in lists] == [3] * 20
            news = client.watch_models()
            assert (await anext(news)).model.version == 1
            assert (await client.recompute()).model.version == 2
            assert (await anext(news)).model.version == 2
            waiting = asyncio.ensure_future(anext(news))
            await asyncio.sleep(0)
            waiting.cancel()
            assert len([r async for r in client.export()]) == (await client.status()).ratings
            with pytest.raises(GinghamError, match="starts at rating 0"):
                await client.put([("a", "x", float("nan"))])
            trained.kill()
            for call in (client.status(), client.put([("a", "x", 1)])):
                with pytest.raises(GinghamError, match="UNAVAILABLE"):
                    await asyncio.wait_for(call, 20)  # Client would try for 30 seconds.

    asyncio.run(use())


def test_a_calls_own_timeout_ends_it(server):
    async def use():
        async with AsyncClient(server.address, timeout=3600) as client:
            await client.recompute(timeout=0.1)

    server.process.send_signal(signal.SIGSTOP)
    with Client(server.address, timeout=3600, retry_for=3600) as client:
        for call in (
            lambda: client.recommend("a", timeout=0.1),
            lambda: client.put([("a", "x", 1)], timeout=0.1),
            lambda: list(client.export(timeout=0.1)),
            lambda: asyncio.run(use()),
        ):
            with pytest.raises(GinghamError, match="DEADLINE_EXCEEDED"):
                call()
        server.kill()
        with pytest.raises(GinghamError, match=r"UNAVAILABLE|DEADLINE_EXCEEDED"):
            client.status(timeout=0.3)


def test_a_local_server_is_private_and_ends_with_its_owner(tmp_path, monkeypatch):
    monkeypatch.setenv("PATH", f"{BUILD}:{os.environ['PATH']}")
    monkeypatch.setenv("GINGHAM_TLS_CERT", "another-server.pem")
    monkeypatch.setenv("TMPDIR", str(tmp_path))
    store, file = tmp_path / "store", tmp_path / "ratings.csv"
    file.write_text("user,item,rating\n" + "a,x,5\nb,x,4\nb,y,5\nc,y,n/a\n")
    with gingham.local(store) as client:
        with pytest.warns(UserWarning, match="n/a"):
            assert client.import_file(file)["stored"] == 3
        with pytest.raises(GinghamError, match=r"missing\.csv"):
            client.import_file(tmp_path / "missing.csv")
        with pytest.raises(GinghamError, match="UNAUTHENTICATED"):
            Client(client.address).status()
        with pytest.raises(GinghamError, match="in use"):
            gingham.local(store)

    script = "import gingham, os, sys; kept = gingham.local(sys.argv[1]); os._exit(0)"
    run(sys.executable, "-c", script, store)

    def reopen():
        try:
            with gingham.local(store) as client:
                return client.status().ratings
        except GinghamError:
            return 0

    assert eventually(reopen) == 3


def test_a_killed_owner_leaves_no_token_on_disk(tmp_path):
    (tmp_path / "tmp").mkdir()
    script = "import gingham, os, sys; kept = gingham.local(sys.argv[1]); os._exit(0)"
    variables = {**os.environ, "TMPDIR": str(tmp_path / "tmp"), "PATH": str(BUILD)}
    run(sys.executable, "-c", script, tmp_path / "store", env=variables)
    assert not list((tmp_path / "tmp").iterdir())


def test_an_error_can_pass_between_processes():
    error = pickle.loads(pickle.dumps(GinghamError(grpc.StatusCode.NOT_FOUND, "no such user")))
    assert (error.code, str(error)) == (grpc.StatusCode.NOT_FOUND, "NOT_FOUND: no such user")


def test_alike_events_from_many_clients_add_up_and_survive_a_restart_once_each(start):
    first = start()
    view = ("a", "x", "view")

    def record(events):
        with Client(first.address) as client:
            return client.record(events, batch_size=100)

    def with_a_restart():
        yield from [view] * 1550
        first.kill()
        start(port=first.port)
        yield from [view] * 450

    with ThreadPoolExecutor(4) as pool:
        assert sum(pool.map(record, [with_a_restart(), *[[view] * 2000] * 3])) == 8000
    with Client(first.address) as client:
        assert len(client.events_of("a")) == 8000


def test_more_writes_at_once_than_there_are_streams_succeed_or_give_their_cause(start, tmp_path):
    tokens = tmp_path / "tokens"
    tokens.write_text("read reader-0123456789abcdef\nwrite writer-0123456789abcdef\n")
    server = start("store", "--tokens-file", tokens)

    async def outcomes(token, batches):
        async with AsyncClient(server.address, token=token, timeout=60) as client:
            calls = (client.record([("a", "x", "view")] * batches, 1) for _ in range(300))
            results = await asyncio.gather(*calls, return_exceptions=True)
        return {getattr(result, "code", result) for result in results}

    async def use():
        assert await outcomes("writer-0123456789abcdef", 1) == {1}
        assert await outcomes("writer-0123456789abcdef", 4) == {4}
        assert await outcomes("reader-0123456789abcdef", 4) == {grpc.StatusCode.PERMISSION_DENIED}
        assert await outcomes("unknown", 4) == {grpc.StatusCode.UNAUTHENTICATED}

    asyncio.run(use())
    with Client(server.address, token="reader-0123456789abcdef") as client:
        assert client.status().events == 1500
