import json
import shutil

import grpc
import pandas as pd
import pytest
from gingham import BASIS_FALLBACK, BASIS_FOLD_IN, Client, GinghamError, frames
from product import ROOT, cli, eventually, run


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


def test_the_node_example(server):
    run("npm", "ci", "--silent", cwd=ROOT / "clients/node")
    assert (
        run("node", "example.js", server.address, cwd=ROOT / "clients/node")
        == "model 1 recommends scone\n"
    )


needs_go = pytest.mark.skipif(not shutil.which("go"), reason="Go is not installed")


@needs_go
def test_the_go_example_and_grpcurl(server):
    folder = ROOT / "clients/go"
    run(folder / "generate.sh")
    assert run("go", "run", ".", server.address, cwd=folder) == "model 1 recommends scone\n"
    grpcurl = ("go", "tool", "grpcurl", "-plaintext", "-d", '{"user": "u1"}', server.address)
    reply = json.loads(run(*grpcurl, "gingham.v1.QueryService/Recommend", cwd=folder))
    assert reply["items"][0]["id"] == "scone"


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


def test_keep_for_removes_what_is_older(start):
    server = start("store", "--keep-for", "2s")
    cli("event", "a", "x", "view", "--time", "2024-01-31", *server.flags)
    cli("rate", "b", "x", 1, *server.flags)
    eventually(lambda: cli("status", *server.flags)[0]["users"] == 0)
