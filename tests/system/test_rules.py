"""Rules, scenarios, merges and the app role, through the command line, Python and HTTP."""

import json
import subprocess

import gingham
import pytest
from gingham import Client, GinghamError
from product import GINGHAM, cli, run
from shop import range_of

HOME = {
    "name": "home",
    "options": {"count": 3, "pins": [{"item": "bath-1", "position": 2}], "variety": 0.0},
    "variants": [
        {"name": "usual", "share": 0.5},
        {"name": "holdout", "share": 0.5, "ranking": "trending"},
    ],
}


def refusal(*arguments, **options):
    done = subprocess.run([GINGHAM, *arguments], capture_output=True, text=True, **options)
    assert done.returncode != 0
    return done.stderr


def test_every_list_takes_rules_from_python_and_from_flags(shop):
    rules = {
        "boosts": [{"filter": "tags:Sale", "factor": 1000}],
        "pins": [{"item": "bath-1", "position": 2}],
        "caps": [{"tag_prefix": "range:", "most": 2}],
        "exclude_kinds": ["purchase"],
    }
    flags = "--boost tags:Sale=1000 --pin bath-1=2 --cap range:=2 --exclude-kinds purchase"
    given = [f"tea-{n}" for n in range(4)] + ["bath-1"]
    with Client(shop.address) as client:
        items = [f"{name}-{n}" for name in ("tea", "coffee", "garden") for n in range(12)]
        client.put_items({"id": item, "tags": [f"range:{range_of(item)}"]} for item in items)
        client.put_items([{"id": "candle-3", "tags": ["Sale"]}])
        for words, entries in [
            (["recommend", "c0"], client.recommend("c0", **rules).items),
            (["trending"], client.trending(**rules).items),
            (["together", "tea-1"], client.together("tea-1", **rules).items),
            (["similar", "items", "tea-1"], client.similar_items("tea-1", **rules)),
            (["rank", "new", *given], client.rank("new", given, **rules)),
        ]:
            rows = cli(*words, *flags.split(), "--explain", *shop.flags)
            ids = [entry.id for entry in entries]
            assert [row.get("item") or row["id"] for row in rows] == ids
            assert (rows[1]["reason"], rows[1]["rules"], ids[1]) == (
                "pinned",
                ["pins[0]"],
                "bath-1",
            )
            assert words[0] == "rank" or sum(range_of(item) == "tea" for item in ids) <= 2
        assert client.trending(**rules).items[0].id == "candle-3"
        with pytest.raises(ValueError, match=r"pins\[0\].*place"):
            client.recommend("c0", pins=[{"item": "tea-1", "place": 1}])
        with pytest.raises(TypeError, match="caps must be a list"):
            client.recommend("c0", caps={"tag_prefix": "range:", "most": 1})
        with pytest.raises(GinghamError, match=r"boosts\[0\].factor is 0"):
            client.recommend("c0", boosts=[{"filter": "tags:Sale"}])
    assert "ITEM=POSITION" in refusal("recommend", "c0", "--pin", "tea-1", *shop.flags)


def test_a_scenario_goes_in_and_out_and_its_variants_are_compared(shop, tmp_path):
    (tmp_path / "home.json").write_text(json.dumps(HOME), encoding="utf-8-sig")
    cli("scenarios", "put", tmp_path / "home.json", *shop.flags)
    bad = json.dumps({**HOME, "options": {"caps": [{"tag_prefix": "a"}]}})
    assert "options.caps[0].most is 0" in refusal("scenarios", "put", "-", *shop.flags, input=bad)
    assert "pinz" in refusal(
        "scenarios", "put", "-", *shop.flags, input='{"options": {"pinz": []}}'
    )
    with Client(shop.address) as client:
        assert cli("scenarios", "list", *shop.flags) == client.scenarios() == [HOME]
        client.put_scenario(client.scenarios()[0])
        for number in range(240):
            reply = client.recommend(f"c{number}", scenario="home")
            assert [entry.id for entry in reply.items][1:-1] == ["bath-1"]
            client.shown(f"c{number}", reply)
            if reply.variant == "usual" or number % 4 == 0:
                client.record([(f"c{number}", "bath-1", "click")])
        (compared,) = client.comparisons()
        assert compared.verdict == gingham.VERDICT_LOSS
        (row,) = cli("report", "--compare", *shop.flags)
        assert (row["variant"], row["verdict"], row["lift"]) == ("holdout", "loss", compared.lift)
        assert "loss" in run(GINGHAM, "report", *shop.flags)
        assert (
            cli("recommend", "c239", "--scenario", "home", *shop.flags)[0]["variant"]
            == reply.variant
        )
        cli("scenarios", "delete", "home", *shop.flags)
        assert client.scenarios() == []


def test_merging_and_deleting_events(server):
    with Client(server.address) as client:
        client.record(("guest", item, kind) for item in "xy" for kind in ("view", "buy"))
        cli("merge", "guest", "ada", *server.flags)
        flags = ("delete", "--events", "--user", "ada", *server.flags)
        assert cli(*flags, "--item", "x", "--kind", "view")[0]["deleted"] == 1
        assert "needs --user and --item" in refusal(*flags)
        assert client.delete_events("guest", "y") == 2
        assert [event[:3] for event in client.export_events()] == [("ada", "x", "buy")]


def test_an_app_token_lists_and_records_and_reads_nothing_else(start, tmp_path):
    token = "app-0123456789abcdef"
    (tmp_path / "tokens").write_text(f"app {token}\n")
    (tmp_path / "token").write_text(token)
    server = start("store", "--tokens-file", tmp_path / "tokens")
    with Client(server.address, token=token) as client:
        client.record([("ada", "x", "view")])
        client.shown("bo", client.recommend("bo"))
        with pytest.raises(GinghamError, match="needs the read role, and the token has app"):
            list(client.export_events())
    flags = (*server.flags, "--token-file", tmp_path / "token")
    assert cli("recommend", "--rated", "y=1", *flags)[0]["item"] == "x"
    header = {"Authorization": f"Bearer {token}"}
    assert server.get("api/recommend?user=bo", **header)[0] == 200
    for path in ("metrics", "api/matrix", "api/events?user=ada", "api/status", "api/catalog"):
        assert server.get(path, **header)[0] == 403, path
    event = {"events": [{"user": "a", "item": "x", "kind": "view"}]}
    assert "read-only" in server.call("RatingService/RecordEvents", event, **header)[1]["message"]
