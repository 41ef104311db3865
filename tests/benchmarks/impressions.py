"""Measures what impressions cost: to take in, to store, to fit and to report.

The data is made up. Users and items of uneven activity meet in lists of ten, over thirty days and
at times given to the millisecond. One impression in twenty is clicked.
"""

import argparse
import tempfile
import time
from pathlib import Path

import grpc
import numpy as np
from gingham import Client
from gingham.v1.common_pb2 import Event
from gingham.v1.rating_service_pb2 import StreamEventsRequest, StreamEventsResponse
from harness import GINGHAM, print_heading, print_row, rows, run, seconds_of, serve

LENGTH, CLICK_RATE, LISTS_IN_BATCH = 10, 0.05, 1000
FIRST_MS, SPAN_MS = 1_720_000_000_000, 30 * 86_400_000


def uneven(random, size, count):
    weights = random.lognormal(sigma=1.2, size=size)
    return random.choice(size, size=count, p=weights / weights.sum())


def make_batches(lists, list_ids):
    """As bytes: the impressions, the same as plain events, and the clicks."""
    random = np.random.default_rng(0)
    users = uneven(random, lists // 20, lists)
    items = uneven(random, lists // 50, (lists, LENGTH))
    times = np.sort(random.integers(FIRST_MS, FIRST_MS + SPAN_MS, lists))
    clicked = random.random(items.shape) < CLICK_RATE
    made = {"impression": [], "view": [], "click": []}
    for first in range(0, lists, LISTS_IN_BATCH):
        batch = {kind: StreamEventsRequest() for kind in made}
        for k in range(first, min(lists, first + LISTS_IN_BATCH)):
            for place, item in enumerate(items[k]):
                event = Event(user=f"u{users[k]}", item=f"i{item}", kind="view", time_ms=times[k])
                batch["view"].events.append(event)
                if clicked[k, place]:
                    click = batch["click"].events.add(
                        user=event.user, item=event.item, kind="click"
                    )
                    click.time_ms = event.time_ms + 4000 + place
                event.kind, event.position = "impression", place + 1
                event.list_id = list_ids[k % len(list_ids)]
                batch["impression"].events.append(event)
        for kind, request in batch.items():
            made[kind].append(request.SerializeToString())
    return made


def send(server, batches):
    with grpc.insecure_channel(server.address) as channel:
        stream = channel.stream_stream(
            "/gingham.v1.RatingService/StreamEvents", None, StreamEventsResponse.FromString
        )
        for reply in stream(iter(batches)):
            assert reply.error_code == 0, reply.error_message


def seconds_to_take(folder, made):
    """For the impressions and the plain events: medians of rounds in which they take turns."""

    def once(kind, turn):
        with serve(folder / f"{kind}-{turn}") as server:
            send(server, made["click"])
            return seconds_of(send, server, made[kind])

    rounds = [[once(kind, turn) for kind in ("impression", "view")] for turn in range(5)]
    return np.median(rounds, axis=0)


def measure(folder, batches):
    """Bytes on disk, a cold run's processor seconds, and the seconds to the first report."""
    with serve(folder) as server:
        send(server, batches)
    run(GINGHAM, "compact", "--data", folder)
    disk = rows("status", "--data", folder)[0]["disk_bytes"]
    with serve(folder) as server, Client(server.address, timeout=3600) as client:
        start = time.perf_counter()
        client.report()
        reported = time.perf_counter() - start
        before = server.cpu_seconds()
        client.recompute()
        return disk, server.cpu_seconds() - before, reported


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("lists", nargs="*", type=int, default=[100_000, 1_000_000])
    print_heading(
        "Impressions", "Taken in a second", "Other events", "Bytes each", "Cold run",
        "On the clicks alone", "First report",
    )  # fmt: skip
    for lists in parser.parse_args().lists:
        with tempfile.TemporaryDirectory() as name:
            folder = Path(name)
            with serve(folder / "ids") as server, Client(server.address) as client:
                list_ids = [client.recommend(str(k), scenario="home").list_id for k in range(997)]
            made = make_batches(lists, list_ids)
            base_disk, base_run, _ = measure(folder / "clicks", made["click"])
            disk, cold, reported = measure(folder / "all", made["click"] + made["impression"])
            taken, plain = seconds_to_take(folder, made)
        count = lists * LENGTH
        print_row(
            f"{count:,}", f"{count / taken:,.0f}", f"{count / plain:,.0f}",
            f"{(disk - base_disk) / count:.1f}", f"{cold:.1f} s", f"{base_run:.1f} s",
            f"{1000 * reported:.0f} ms",
        )  # fmt: skip


if __name__ == "__main__":
    main()
