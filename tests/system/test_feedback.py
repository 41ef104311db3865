"""Impressions and the report, through each front end."""

import json
import subprocess

import grpc
import pandas as pd
import pytest
from gingham import Client, GinghamError
from product import GINGHAM, cli, run

NOON_MS = 1_709_294_400_000
SCENARIO = '=home "\\\n'


@pytest.fixture
def shop(start):
    server = start("store", "--http-writes")
    with Client(server.address) as client:
        client.put_items({"id": name, "numbers": {"price": 2.5}} for name in ("a", "b", "c"))
    return server


def test_the_command_line_reports_after_a_kill_and_its_export_imports_exactly(shop, tmp_path):
    listed = cli("recommend", "ada", "--scenario", SCENARIO, *shop.flags)
    (list_id,) = {row["list_id"] for row in listed}
    cli("shown", "ada", list_id, "a", "b", "--time", NOON_MS, *shop.flags)
    cli("shown", "ada", list_id, "c", "--first-position", 3, "--time", NOON_MS + 9, *shop.flags)
    cli("event", "ada", "c", "purchase", "--amount", 2, "--list-id", list_id, *shop.flags)
    shop.kill()
    store = ("--data", tmp_path / "store")
    (row,) = cli("report", *store)
    counts = {"day": "2024-03-01", "scenario": SCENARIO, "users": 1, "lists": 1, "impressions": 3}
    assert row == row | counts | {"clicked": 1, "events": {"purchase": 1}, "revenue": 5}
    assert row["click_rate_low"] < row["click_rate"] == 1 / 3 < row["click_rate_high"]
    events = cli("export", "--events", *store)
    assert [event["position"] for event in events] == [1, 2, 3, None]
    for form in ("csv", "jsonl"):
        text = run(GINGHAM, "export", "--events", "--format", form, *store)
        cli("import", "-", "--events", "--data", tmp_path / form, input=text)
        assert cli("export", "--events", "--data", tmp_path / form) == events
    bad = subprocess.run([GINGHAM, "shown", "ada", "home", "a", *store], capture_output=True)
    assert (bad.returncode, b"list_id" in bad.stderr) == (2, True)


def test_python_sends_any_kind_of_list_and_is_told_what_is_wrong(shop):
    with Client(shop.address) as client:
        client.record([("bo", "a", "view"), ("bo", "b", "view"), ("cy", "a", "view")])
        client.recompute()
        replies = {
            "home": client.recommend("ada", scenario="home", exploration=1),
            "top": client.trending(scenario="top"),
            "like": client.similar_items("a", scenario="like"),
            "search": client.rank("ada", ["c", "a"], scenario="search"),
        }
        for k, reply in enumerate(replies.values()):
            client.shown("ada", reply, time_ms=NOON_MS + k)
        assert [row.scenario for row in client.report()] == sorted(replies)

        list_id = replies["search"].list_id
        columns = {"user": "ada", "item": "c", "kind": "click", "position": [2, None]}
        client.record(pd.DataFrame({**columns, "list_id": [list_id, None]}))
        assert dict(client.report("search")[0].events) == {"click": 1}
        *_, first, second = client.events_of("ada")
        assert (first.list_id, first.position, second.list_id) == (list_id, 2, "")
        assert first == ("ada", "c", "click", 1, first.time_ms)

        stored = client.status().events
        with pytest.raises(GinghamError, match="list_id is not") as refusal:
            client.shown("ada", list_id[:-1], ["a"])
        assert refusal.value.code == grpc.StatusCode.INVALID_ARGUMENT
        with pytest.raises(GinghamError, match="first_position is not"):
            client.shown("ada", list_id, ["a"], first_position=-1)
        with pytest.raises(GinghamError, match=r"events\[1\].position is not"):
            client.record([first._replace(time_ms=None), first._replace(position=0)])
        assert client.status().events == stored


def test_http_takes_a_retried_list_once_and_the_metrics_show_it(shop):
    _, reply = shop.call("QueryService/Recommend", {"user": "ada", "scenario": SCENARIO})
    shown = {"user": "ada", "listId": reply["listId"], "items": ["a", "b"], "requestId": "once"}
    for _ in range(2):
        assert shop.call("RatingService/RecordImpressions", shown)[0] == 200
    (row,) = json.loads(shop.get("api/report?days=1")[1])["rows"]
    assert (row["scenario"], row["impressions"]) == (SCENARIO, "2")
    labels = f'scenario={json.dumps(SCENARIO)},variant=""'
    assert f"gingham_report_impressions{{{labels}}} 2\n" in shop.get("metrics")[1]
