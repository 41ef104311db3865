"""Replicas on a real broker."""

import json
import subprocess
import threading
import time

import pytest
from confluent_kafka import Producer, TopicPartition
from confluent_kafka.admin import AdminClient, NewTopic
from gingham import Client, GinghamError
from product import GINGHAM, ROOT, cli, eventually, free_port, run


class Broker:
    def __init__(self, folder):
        port = free_port()
        self.address = f"127.0.0.1:{port}"
        self._command = [ROOT / "scripts/kafka.sh", folder, str(port), str(free_port())]
        self._log = folder / "broker.log"
        self.start()
        self.admin = AdminClient({"bootstrap.servers": self.address, "log_level": 0})

    def start(self):
        with self._log.open("a") as log:
            self._process = subprocess.Popen(self._command, stdout=log, stderr=log)

    def kill(self):
        self._process.kill()
        self._process.wait()

    def new_topic(self, name):
        """Returns the flags that make a server its replica."""
        self.admin.create_topics([NewTopic(name, 4)], request_timeout=600)[name].result()
        return "--kafka-brokers", self.address, "--kafka-topic", name


@pytest.fixture(scope="module")
def broker(tmp_path_factory):
    broker = Broker(tmp_path_factory.mktemp("kafka"))
    yield broker
    broker.kill()


def ready(server):
    eventually(lambda: server.get("readyz")[0] == 200)
    return server


def export(server):
    return run(GINGHAM, "export", *server.flags)


class Writer(threading.Thread):
    """Sends batches until told to stop. The client sends again whatever fails."""

    def __init__(self, address, name):
        super().__init__(name=name, daemon=True)
        self.address = address
        self.acknowledged = []
        self.stop = threading.Event()
        self.start()

    def run(self):
        with Client(self.address, retry_for=120) as client:
            while not self.stop.wait(0.01):
                number = len(self.acknowledged)
                user = f"{self.name}{number}"
                batch = [(user, f"i{item}", float(item % 3 == number % 3)) for item in range(30)]
                client.put(batch)
                self.acknowledged.append(batch)


def advance(writers):
    before = [len(writer.acknowledged) for writer in writers]
    eventually(
        lambda: all(len(w.acknowledged) > n + 30 for w, n in zip(writers, before, strict=True))
    )


def test_two_replicas_lose_nothing_when_one_and_then_the_broker_is_killed(broker, start):
    kafka = broker.new_topic("faults")
    leader = ready(start("leader", *kafka))
    following = (*kafka, "--follow", leader.address)
    follower = ready(start("follower", *following))
    writers = [Writer(leader.address, "a"), Writer(follower.address, "b")]
    advance(writers)
    follower.kill()
    follower = start("follower", *following, port=follower.port)
    advance(writers)
    broker.kill()
    broker.start()
    advance(writers)
    for writer in writers:
        assert writer.is_alive()
        writer.stop.set()
        writer.join()

    assert cli("delete", "--user", "a0", *follower.flags)[0]["deleted"] == 30
    eventually(lambda: export(leader) == export(follower))
    acknowledged = {r for w in writers for batch in w.acknowledged for r in batch if r[0] != "a0"}
    assert {
        (r["user"], r["item"], r["rating"]) for r in cli("export", *leader.flags)
    } == acknowledged

    assert cli("recompute", *leader.flags)[0]["user_clusters"] == 3
    eventually(lambda: cli("status", *follower.flags)[0]["model_version"] == 1)
    clusters = cli("clusters", "users", *leader.flags)
    assert export(ready(start("new", *kafka))) == export(leader)
    leader.kill()
    assert cli("clusters", "users", *follower.flags) == clusters


def test_applications_produce_directly_and_bad_records_are_skipped(broker, start):
    server = ready(start("store", *broker.new_topic("direct")))
    producer = Producer({"bootstrap.servers": broker.address})
    for partition, record in enumerate(
        [
            json.dumps({"delete_user": "gone", "time_ms": 2000}),
            "not a record\n",
            json.dumps({"ratings": [{"user": "gone", "item": "x", "value": 1, "time_ms": 1000}]}),
            json.dumps({"ratings": [{"user": "ada", "item": "x", "value": 4.5}]}),
        ]
    ):
        producer.produce("direct", record, partition=partition)
        producer.flush()
    eventually(lambda: [r["user"] for r in cli("export", *server.flags)] == ["ada"])
    eventually(lambda: "gingham_kafka_malformed_total 1" in server.get("metrics")[1])
    eventually(lambda: "gingham_kafka_lag_records 0" in server.get("metrics")[1])
    assert "skipped offset 0 of partition 1" in server.log()

    with Client(server.address) as client:
        client.put_titles({"x": "Ex"})
        assert client.titles(["x"]) == ["Ex"]


def test_offsets_lost_to_retention_are_loud_and_a_backup_gets_past_them(broker, start, tmp_path):
    kafka = broker.new_topic("retention")
    server = ready(start("store", *kafka, "--backup-dir", tmp_path / "backups"))
    cli("rate", "a", "x", 1, *server.flags)
    cli("backup", *server.flags)
    for done in broker.admin.delete_records(
        [TopicPartition("retention", p, -1) for p in range(4)]
    ).values():
        done.result()
    cli("rate", "b", "x", 1, *server.flags)

    late = start("late", *kafka)
    assert late.process.wait(timeout=60) == 1
    assert "no longer has offset 0" in late.log()

    cli("restore", "--backup-dir", tmp_path / "backups", "--data", tmp_path / "restored")
    assert export(ready(start("restored", *kafka))) == export(server)


def test_a_replica_that_has_not_caught_up_is_not_ready(broker, start):
    server = start("store", "--kafka-brokers", broker.address, "--kafka-topic", "missing")
    assert server.get("readyz")[0] == 503
    refused = subprocess.run(
        [GINGHAM, "rate", "a", "x", "1", *server.flags], capture_output=True, text=True
    )
    assert "not caught up" in refused.stderr
    broker.new_topic("missing")
    assert cli("rate", "a", "x", 1, *ready(server).flags) == [{"sequence": 1}]


def test_a_time_in_the_future_blocks_neither_a_deletion_nor_later_ratings(broker, start):
    server = ready(start("store", *broker.new_topic("future")))
    producer = Producer({"bootstrap.servers": broker.address})
    ahead = int(time.time() + 3600) * 1000
    rating = {"ratings": [{"user": "a", "item": "x", "value": 1}]}
    producer.produce("future", json.dumps({"delete_user": "b", "time_ms": ahead}), partition=0)
    producer.produce("future", json.dumps(rating), timestamp=ahead, partition=0)
    producer.flush()
    eventually(lambda: cli("export", *server.flags))
    assert cli("delete", "--user", "a", *server.flags)[0]["deleted"] == 1
    cli("rate", "b", "x", 1, *server.flags)
    assert [row["user"] for row in cli("export", *server.flags)] == ["b"]
    assert "in the future" in cli("status", *server.flags)[0]["warning"]


def test_a_topic_made_anew_and_a_dead_broker_are_loud(broker, start):
    def produce(count, user):
        producer = Producer({"bootstrap.servers": broker.address})
        for item in range(count):
            record = {"ratings": [{"user": user, "item": str(item), "value": 1}]}
            producer.produce("anew", json.dumps(record), partition=0)
        producer.flush()

    kafka = broker.new_topic("anew")
    server = ready(start("store", *kafka))
    produce(9, "old")
    eventually(lambda: len(cli("export", *server.flags)) == 9)
    broker.kill()
    eventually(lambda: server.get("readyz")[0] == 503)
    assert "gingham_kafka_lag_records nan" in server.get("metrics")[1].lower()
    assert "cannot reach Kafka" in cli("status", *server.flags)[0]["write_fault"]
    broker.start()
    ready(server).kill()

    broker.admin.delete_topics(["anew"], operation_timeout=60)["anew"].result()
    broker.new_topic("anew")
    produce(50, "new")
    server = start("store", *kafka)
    assert server.process.wait(timeout=60) == 1
    assert "made anew" in server.log()


def test_replicas_agree_on_events_and_records_and_refuse_what_passes_a_limit(broker, start):
    kafka = broker.new_topic("shop")
    first, second = (ready(start(name, *kafka)) for name in ("first", "second"))
    with Client(first.address) as one, Client(second.address) as other:
        for turn in range(30):
            (one, other)[turn % 2].record([(f"u{turn % 5}", "x", f"kind{turn % 3}", turn)])
        one.put_items([{"id": "x", "tags": ["a"], "numbers": {str(n): n for n in range(32)}}])
        with pytest.raises(GinghamError, match="33 numbers"):
            other.put_items([{"id": "x", "numbers": {"more": 1}}])
        with pytest.raises(GinghamError, match="64 kinds"):
            one.record(("u9", "x", f"other{n}") for n in range(70))
        other.put_items([{"id": "y", "tags": ["a"]}, {"id": "x", "hidden": True}])
        eventually(lambda: len(other.events_of("u0")) == 6)
        other.delete_user("u0")
        producer = Producer({"bootstrap.servers": broker.address})
        producer.produce("shop", json.dumps({"events": [{"user": "k", "item": "y", "kind": "v"}]}))
        assert producer.flush(60) == 0
        eventually(lambda: len(list(one.export_events())) == 25 and one.events_of("k"))
        with Client(ready(start("new", *kafka)).address) as new:
            for replica in (other, new):
                eventually(lambda r=replica: list(r.export_events()) == list(one.export_events()))
                eventually(lambda r=replica: r.items(["x", "y"]) == one.items(["x", "y"]))
                assert [item.id for item in replica.trending(filter="tags:a").items] == ["y"]


def test_a_list_from_one_replica_is_reported_alike_on_both(broker, start):
    kafka = broker.new_topic("shown")
    first, second = (ready(start(name, *kafka)) for name in ("first", "second"))
    with Client(first.address) as one, Client(second.address) as other:
        one.put_items([{"id": "x", "numbers": {"price": 3}}, {"id": "y"}])
        page = one.recommend("ada", scenario="home")
        other.shown("ada", page)
        one.record({"user": "ada", "item": "x", "kind": "buy", "list_id": page.list_id})
        for replica in (one, other):
            eventually(
                lambda r=replica: [(row.impressions, row.revenue) for row in r.report()] == [(2, 3)]
            )
            assert [event.position for event in replica.events_of("ada")].count(None) == 1
        other.delete_user("ada")
        eventually(lambda: one.report() == other.report() == [])


def test_events_with_no_time_add_up_and_a_request_counts_once_on_any_replica(broker, start):
    kafka = broker.new_topic("undated")
    first, second = (ready(start(name, *kafka, "--http-writes")) for name in ("first", "second"))
    with Client(first.address) as client:
        client.record([("a", "x", "view")] * 300, batch_size=100)
    batch = {"events": [{"user": "b", "item": "x", "kind": "view"}] * 3, "requestId": "once"}
    for server in (first, second, first):
        assert server.call("RatingService/RecordEvents", batch)[0] == 200

    def events(server):
        return cli("export", "--events", *server.flags)

    eventually(lambda: events(first) == events(second))
    assert len(events(first)) == 303


def test_records_contexts_texts_and_vectors_reach_replicas_and_go_with_a_user(broker, start):
    kafka = broker.new_topic("records")
    first, second = (ready(start(name, *kafka)) for name in ("first", "second"))
    # Together, each of these is several times as large as a Kafka record may be.
    items = [{"id": f"i{n}", "text": "w" * 20480, "vector": [n + 0.5] * 4096} for n in range(60)]
    context = [f"{n}:{'v' * 98}" for n in range(8)]
    events = [
        {"user": "bo", "item": f"i{n}", "kind": "view", "context": context} for n in range(3000)
    ]
    users = [{"id": f"u{n}", "tags": context} for n in range(3000)]
    for flag, rows in {"--items": items, "--events": events, "--users": users}.items():
        lines = "".join(json.dumps(row) + "\n" for row in rows)
        assert cli("import", "-", flag, *first.flags, input=lines)[0]["stored"] == len(rows)

    def tags_of(replica, user):
        return list(replica.users([user])[0].tags)

    with Client(first.address) as one, Client(second.address) as other:
        other.put_items(items)
        other.put_users([{"id": "ada", "tags": ["plan:solo"]}])
        other.record({"user": "ada", "item": "i1", "kind": "view", "context": ["os:ios"]})
        eventually(lambda: tags_of(one, "ada") == ["plan:solo"])
        eventually(lambda: [event.context for event in one.events_of("ada")] == [("os:ios",)])
        one.delete_user("ada")
        producer = Producer({"bootstrap.servers": broker.address})
        for tag, time_ms in (("later", 1_700_000_002_000), ("earlier", 1_700_000_001_000)):
            record = {"users": [{"id": "cy", "tags": [tag]}], "time_ms": time_ms}
            producer.produce("records", json.dumps(record), partition=0)
        producer.produce(
            "records", json.dumps({"users": [{"id": "end", "tags": ["t"]}]}), partition=0
        )
        assert producer.flush(60) == 0
        with Client(ready(start("new", *kafka)).address) as new:
            for replica in (one, other, new):
                eventually(lambda r=replica: tags_of(r, "end") and not tags_of(r, "ada"))
                eventually(lambda r=replica: tags_of(r, "u2999") == context)
                eventually(lambda r=replica: len(r.events_of("bo")) == 3000)
                assert {event.context for event in replica.export_events()} == {tuple(context)}
                assert tags_of(replica, "cy") == ["later"]
                (item,) = replica.items(["i59"])
                assert (item.text, item.vector) == (items[59]["text"], items[59]["vector"])


def test_merges_deleted_events_and_scenarios_reach_every_replica(broker, start):
    kafka = broker.new_topic("logins")
    first, second = (ready(start(name, *kafka)) for name in ("first", "second"))
    scenario = {"name": "home", "options": {"count": 1}}
    with Client(first.address) as one, Client(second.address) as other:
        for n in range(10):
            one.record([(f"v{n}", "x", "view"), (f"v{n}", "x", "buy")])
            one.merge_users(f"v{n}", f"u{n}")
            other.record([(f"v{n}", "y", "view")])
        with pytest.raises(GinghamError, match="already merged"):
            other.merge_users("v0", "u1")
        other.delete_events("v1", "x", "view")
        other.delete_user("u2")
        other.record([("v2", "z", "view")])
        other.put_scenario(scenario)
        eventually(lambda: len(list(other.export_events())) == 27)
        expected = list(other.export_events())
        assert [event[:2] for event in expected if event.user[0] == "v"] == [("v2", "z")]
        with Client(ready(start("new", *kafka)).address) as new:
            for replica in (one, new):
                eventually(lambda r=replica: list(r.export_events()) == expected)
                eventually(lambda r=replica: r.scenarios() == [scenario])
