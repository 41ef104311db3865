"""The groups of speed.py that measure large stores."""

import time
from dataclasses import replace

import numpy as np
import pandas as pd
from gingham import Client
from harness import print_row, seconds_of, serve
from memory import cost_of_run
from peers import fit_implicit, fit_libmf

ASKED = 1000


def timed(load):
    """The realistic load over a year, and one ten times as large."""
    more = ("--exposure", 1, "--overlap", 0.5, "--days", 365)
    load = replace(load, name="timed", values="stars", skew=1.5, more=more)
    libmf = seconds_of(fit_libmf, load.frame.to_numpy(dtype=np.float32))
    als = seconds_of(fit_implicit, load.matrix(load.likes, load.likes))
    print_row("Peers, timed, 10M", "", f"LIBMF {libmf:.1f} s + implicit {als:.1f} s", "")
    random = np.random.default_rng(0)
    for factor in (1, 10):
        grown = replace(load, users=factor * load.users, items=factor * load.items)

        def put(count, client, grown=grown):
            pairs = random.integers((grown.users, grown.items), size=(count, 2))
            client.put((f"u{user}", f"i{item}", 4) for user, item in pairs)

        with serve(grown.store()) as server, Client(server.address, timeout=3600) as client:
            cold = cost_of_run(server, client)
            patches = []
            for _ in range(15):
                put(10, client)
                patches.append(seconds_of(client.recompute))
            put(10_000, client)
            update = cost_of_run(server, client, cold)
        print_row(
            f"Timed, {10 * factor}M",
            f"cold {cold.seconds:.1f} s, peak {max(cold.peak, update.peak) / 1e9:.2f} GB",
            f"after 10 ratings {1000 * np.median(patches):.1f} ms",
            f"after 10,000 {update.seconds:.2f} s",
        )
        print_row("Memory added, and estimate over that", f"cold {cold}", f"update {update}", "")


def judge_lists(client, truth):
    """The planted mean rating of the listed items, for recommendations and for the most liked.

    An item's worth to a user is the mean of the sampled users' ratings in their planted block.
    """
    users = list(truth["user"].sample(ASKED, random_state=0).index)

    def in_blocks(pairs):
        frame = pd.DataFrame(pairs).rename(columns={0: "user", 1: "item", 2: "rating"})
        return frame.assign(**{side: frame[side].map(truth[side]) for side in truth})

    given = in_blocks([(u, r.item, r.value) for u in users for r in client.ratings_of(u)])
    worth = given.groupby(["user", "item"], as_index=False)["rating"].mean()
    start = time.perf_counter()
    personal = [(user, item.id) for user in users for item in client.recommend(user).items]
    seconds = (time.perf_counter() - start) / ASKED
    popular = [(user, item.id) for item in client.trending().items for user in users]
    means = [in_blocks(pairs).merge(worth)["rating"].mean() for pairs in (personal, popular)]
    return seconds, *means, worth.groupby("user")["rating"].max().mean()


def billion(load):
    sizes = {"users": 5_000_000, "items": 500_000, "per_user": 208}
    labels = load.folder / "billion.truth"
    load = replace(load, values="stars", skew=1.5, more=("--labels", labels), **sizes)
    with serve(load.store()) as server, Client(server.address, timeout=7200) as client:
        cold = cost_of_run(server, client)
        planted = pd.read_csv(labels, index_col="id").groupby("side")["cluster"]
        seconds, personal, popular, best = judge_lists(client, dict(list(planted)))
        client.put([("u1", "i1", 4)])
        later = cost_of_run(server, client, cold, full=True)
    print_row(
        f"{cold.model.ratings:,} ratings",
        f"cold {cold.seconds:.0f} s, later full run {later.seconds:.0f} s",
        f"peak {max(cold.peak, later.peak) / 1e9:.1f} GB",
        f"{cold}; {later}",
    )
    print_row(
        "Mean rating of the listed items' blocks",
        f"{personal:.2f}, in {1000 * seconds:.2f} ms a list",
        f"most liked {popular:.2f}",
        f"best blocks {best:.2f}",
    )
    held_out, most_liked = cold.model.held_out.ndcg, cold.model.popularity_ndcg
    print_row("NDCG@10 in the run's trial", f"{held_out:.4f}", f"most liked {most_liked:.4f}", "")
