"""The benchmarks of events and of filters, on made-up data."""

import shutil
import statistics
import time

import numpy as np
from gingham import Client
from harness import bench, print_row, rows, serve

ITEMS = 1_000_000


def events(load):
    rates = {}
    for kind in ("ingest", "events"):
        with serve(load.folder / kind) as server:
            sizes = (20_000_000, load.users, load.items, 1e12, 600)
            rates[kind] = bench(kind, server.port, *sizes)["per_second"]
    store = ("--data", load.folder / "events")
    size = rows("compact", *store)[0]["disk_bytes"] / rows("status", *store)[0]["events"]
    for kind in rates:
        shutil.rmtree(load.folder / kind)
    print_row(
        "Synced ingest of events",
        f"{rates['events'] / 1e6:.2f}M/s",
        f"ratings {rates['ingest'] / 1e6:.2f}M/s",
        f"{rates['events'] / rates['ingest']:.0%}",
    )
    print_row("Disk for an event", f"{size:.1f} bytes", "", "")


def median_ms(client, users, filter_of):
    times = []
    for turn, user in enumerate(users):
        text = filter_of(turn)
        start = time.perf_counter()
        assert len(client.recommend(user, filter=text).items) == 10
        times.append(1000 * (time.perf_counter() - start))
    return statistics.median(times)


def filters(load):
    """Each call has a filter of its own, so that none is answered from the server's cache."""
    random = np.random.default_rng(0)
    prices = random.permutation(ITEMS).tolist()
    shape = ("--users", 50_000, "--items", ITEMS, "--per-user", 120, "--values", "likes")
    with serve(load.folder / "shop") as server, Client(server.flags[1], timeout=900) as client:
        rows("generate", *shape, "--days", 365, *server.flags)
        client.put_items(
            {"id": f"i{n}", "tags": [f"t{n % 500}", "sold"], "numbers": {"price": prices[n]}}
            for n in range(ITEMS)
        )
        client.recompute()
        users = [f"u{n}" for n in range(200)]
        plain = median_ms(client, users, lambda _turn: "")
        for share in (0.5, 0.01, 0.0001):
            limit = share * ITEMS
            own = median_ms(client, users, lambda turn, x=limit: f"price < {x + turn / 1000}")
            print_row(
                f"Top 10 of a million items, {share * 100:g}% passing",
                f"{own:.1f} ms",
                f"no filter {plain:.1f} ms",
                f"{own / plain:.2f}x the time",
            )
