"""The benchmarks of events, filters, rules and descriptions, on made-up data."""

import shutil
import statistics
import time
from contextlib import contextmanager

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


@contextmanager
def large_shop(folder):
    random = np.random.default_rng(0)
    prices = random.permutation(ITEMS).tolist()
    shape = ("--users", 50_000, "--items", ITEMS, "--per-user", 120, "--values", "likes")
    with serve(folder) as server, Client(server.address, timeout=900) as client:
        rows("generate", *shape, "--days", 365, *server.flags)
        client.put_items(
            {
                "id": f"i{n}",
                "tags": [f"t{n % 500}", f"brand:{prices[n] % 40}", f"parent:{n // 5}"],
                "numbers": {"price": prices[n]},
            }
            for n in range(ITEMS)
        )
        client.recompute()
        yield server, client
    shutil.rmtree(folder)


def rules(load):
    """Lists with and without ten rules take turns. A boost matches 0.01% to 10% of the items."""
    boosts = [("price < 100000", 2), ("tags:t7", 5), ("tags:t9", 20), ("price >= 999900", 3)]
    ten = {
        "boosts": [{"filter": text, "factor": factor} for text, factor in boosts],
        "pins": [{"item": f"i{n}", "position": n} for n in (1, 4, 8)],
        "caps": [{"tag_prefix": "brand:", "most": 2}, {"tag_prefix": "parent:", "most": 1}],
        "exclude_kinds": ["purchase", "rating"],
    }
    with large_shop(load.folder / "shop") as (server, client):
        times = [0, 0]
        for turn in range(12):
            start = server.cpu_seconds()
            for n in range(1000):
                assert len(client.recommend(f"u{n}", **(ten if turn % 2 else {})).items) == 10
            times[turn % 2] += (server.cpu_seconds() - start) / 5 if turn > 1 else 0
    print_row(
        "Top 10 of a million items, with ten rules",
        f"{times[1]:.2f} ms",
        f"no rules {times[0]:.2f} ms",
        f"{times[1] / times[0]:.2f}x the time",
    )


def filters(load):
    """Each call has a filter of its own, so that none is answered from the server's cache."""
    with large_shop(load.folder / "shop") as (_, client):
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


def descriptions(load):
    """Two servers with the same ratings take turns. Words follow Zipf's law, as in real text."""
    random = np.random.default_rng(0)
    vocabulary = np.array([f"w{n}" for n in range(100_000)])
    shares = np.cumsum(1 / np.arange(1, len(vocabulary) + 1))

    def records():
        for n in range(ITEMS):
            words = vocabulary[np.searchsorted(shares, shares[-1] * random.random(50))]
            yield {"id": f"i{n}", "title": " ".join(words[:6]), "text": " ".join(words[6:])}

    shape = ("--users", 50_000, "--items", 200_000, "--per-user", 60, "--values", "likes")
    with (
        serve(load.folder / "plain") as plain,
        serve(load.folder / "described") as described,
        Client(plain.address, timeout=900) as first,
        Client(described.address, timeout=900) as second,
    ):
        second.put_items(records())
        for server, client in ((plain, first), (described, second)):
            rows("generate", *shape, "--days", 365, *server.flags)
            client.recompute()
        users = [f"u{n}" for n in range(2000)]
        times = {plain: 0, described: 0}
        for _ in range(5):
            for server, client in ((plain, first), (described, second)):
                times[server] -= server.cpu_seconds()
                for user in users:
                    client.recommend(user)
                times[server] += server.cpu_seconds()
        without, own = (1000 * seconds / (5 * len(users)) for seconds in times.values())
        print_row(
            "Top 10 with a million records of 50 words",
            f"{own:.2f} ms",
            f"no records {without:.2f} ms",
            f"{own / without:.2f}x the time",
        )
        extra = described.peak_bytes() - plain.peak_bytes()
        print_row("Peak memory for such a record", f"{extra / ITEMS:.0f} bytes", "", "")
