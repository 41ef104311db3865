"""Measures Gingham's clusters on ratings files beside implicit's ALS with k-means.

Information is measured on a fifth of the pairs, chosen by hash, after a fit of the rest. Times are
of a cold fit of the whole file. Stability is measured while the last fifth arrives in time order.
"""

import argparse
import shutil
import tempfile
import time
from pathlib import Path

import numpy as np
import pandas as pd
from harness import (
    GINGHAM,
    THREADS,
    import_as_ratings,
    print_heading,
    print_row,
    rows,
    run,
    seconds_of,
)
from peers import fit_implicit
from quality import Split
from scipy.sparse import csr_matrix
from sklearn.cluster import KMeans
from sklearn.preprocessing import normalize
from threadpoolctl import threadpool_limits

SIDES = ("users", "items")
CLUSTERING_STAGES = ("spectral", "convex", "cleanup")
CONFIDENT = 0.8
PERIODS = 100
TIERS = {"cluster": "confidence", "group": "group_confidence"}


def peer_clusters(rated):
    model = fit_implicit(rated, rank=64)
    with threadpool_limits(THREADS, "openmp"):
        return [
            KMeans(min(32, len(factors)), random_state=0).fit_predict(normalize(factors))
            for factors in (model.user_factors, model.item_factors)
        ]


def information(split, users, items):
    """Bits that a test rating's user cluster tells about its item cluster, and both about its being
    a like, to someone who knows what everyone chose in the rating's period."""
    users, items = (np.unique(labels, return_inverse=True)[1] for labels in (users, items))
    times = split.train["time"]
    starts = np.quantile(times, np.arange(1, PERIODS) / PERIODS) if is_timed(times) else []

    def counts(part):
        table = np.zeros((len(starts) + 1, users.max() + 1, items.max() + 1, 2))
        period = np.searchsorted(starts, part["time"])
        np.add.at(table, (period, users[part["u"]], items[part["i"]], part["like"].astype(int)), 1)
        return table

    train, test = counts(split.train), counts(split.test.query("u >= 0 and i >= 0"))
    # Each period and each block gets one more rating, spread as if the clusters told nothing.
    current = train.sum((1, 3)) + train.sum((0, 1, 3)) / train.sum()
    current /= current.sum(1, keepdims=True)
    blocks = train.sum((0, 3))
    rates = (blocks + 1) / (train.sum((2, 3)).T @ current + 1)
    choices = rates / (current @ rates.T)[..., None]
    usual = (train.sum((0, 1, 2)) + 1) / (train.sum() + 2)
    levels = (train.sum(0) / usual + 1) / (blocks + 1)[..., None]
    return np.sum(test * np.log2(choices[..., None] * levels)) / test.sum()


def is_timed(times):
    """A file with no times is stamped as it is imported, within moments."""
    return np.ptp(times) > 3600


class Store:
    def __init__(self, folder):
        self.folder = folder
        self.flags = ("--data", folder / "store")
        shutil.rmtree(folder / "store", ignore_errors=True)

    def put(self, ratings):
        path = self.folder / "part.jsonl"
        ratings[["user", "item", "rating", "time"]].to_json(path, orient="records", lines=True)
        run(GINGHAM, "import", path, *self.flags)

    def recompute(self):
        return rows("recompute", *self.flags)[0]

    def members(self, side):
        return pd.DataFrame(rows("clusters", side, *self.flags)).set_index("id")


def least_kept(ratings, folder):
    """For each tier, over five runs and both sides, the least share of confident members that keep
    their id."""
    ordered = ratings.sort_values("time", kind="stable")
    store, start, before, shares = Store(folder), 0, None, []
    for end in (len(ordered) * part // 25 for part in range(20, 26)):
        store.put(ordered[start:end])
        store.recompute()
        start, now = end, [store.members(side) for side in SIDES]
        for old, new in zip(before or [], now, strict=False):
            kept = old[list(TIERS)] == new.loc[old.index, list(TIERS)]
            shares.append([kept[tier][old[key] >= CONFIDENT].mean() for tier, key in TIERS.items()])
        before = now
    return np.nanmin(shares, axis=0)


def measure(path, folder):
    """Prints a file's row, and returns its three times."""
    store = Store(folder)
    import_as_ratings(path, *store.flags)
    start = time.perf_counter()
    summary = store.recompute()
    whole = time.perf_counter() - start
    stages = sum(summary.get(f"seconds_{stage}", 0) for stage in CLUSTERING_STAGES)
    ratings = pd.DataFrame(rows("export", *store.flags))
    cells = tuple(pd.factorize(ratings[side])[0] for side in ("user", "item"))
    peer = seconds_of(peer_clusters, csr_matrix((np.ones(len(ratings), np.float32), cells)))

    split = Split(ratings, summary["like_threshold"], "")
    store = Store(folder)
    store.put(split.train)
    store.recompute()
    ours = [store.members(side)["cluster"][getattr(split, side)] for side in SIDES]
    kept = least_kept(ratings, folder) if is_timed(ratings["time"]) else []
    print_row(
        path.name,
        f"{len(ratings):,}",
        f"{summary['user_clusters']} x {summary['item_clusters']}",
        f"{information(split, *ours):.2f}",
        f"{information(split, *peer_clusters(split.rated)):.2f}",
        *(f"{seconds:.2f}" for seconds in (stages, whole, peer)),
        *([f"{share:.1%}" for share in kept] or ["", ""]),
    )
    return stages, whole, peer


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("files", nargs="+", type=Path, help="in any form that gingham import reads")
    files = parser.parse_args().files
    print_heading(
        "File", "Ratings", "Clusters", "Bits", "Peer's bits",
        "Clustering, s", "Whole run, s", "Peer, s", "Clusters kept", "Groups kept",
    )  # fmt: skip
    with tempfile.TemporaryDirectory() as folder:
        stages, whole, peer = np.sum([measure(path, Path(folder)) for path in files], axis=0)
    print(f"\nAs multiples of the peer's time: clustering {stages / peer:.2f}, ", end="")
    print(f"whole runs {whole / peer:.2f}.")


if __name__ == "__main__":
    main()
