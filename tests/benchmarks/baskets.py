"""Scores `together` on a file of purchases with times, beside two peers.

An order is one user at one time. The last tenth of the log is held out. Some lines of each order
there are given, and the rest are to be listed.
"""

import argparse
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd
from gingham import Client
from harness import print_heading, print_row, serve
from scipy.sparse import csr_matrix, diags
from stream import ndcg

GIVEN = (1, 3)


def counting(past, items, half_life):
    """For each item, the share of its orders that hold each other, with old and large ones less."""
    order = past.groupby(["time", "user"]).ngroup().to_numpy()
    lines = csr_matrix((np.ones(len(past)), (order, items.get_indexer(past["item"]))))
    lines.data[:] = 1
    ages = np.linspace(1, 0, lines.shape[0])
    weights = 0.5 ** (ages / half_life) / np.sqrt(lines.sum(axis=1).A1)
    counts = (lines.T @ diags(weights) @ lines).tocsr()
    return diags(1 / counts.diagonal()) @ counts, counts.diagonal()


def best(scores, given, items):
    return [item for item in items[np.argsort(-scores)[: 10 + len(given)]] if item not in given][
        :10
    ]


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("file", help="a CSV file with the columns user, item and time, in seconds")
    log = pd.read_csv(parser.parse_args().file, dtype={"user": str, "item": str})
    cut = log["time"].quantile(0.9)
    past = log[log["time"] < cut]
    items = pd.Index(past["item"].unique())
    later = log[(log["time"] >= cut) & log["item"].isin(items)]
    random = np.random.default_rng(0)
    orders = later.groupby(["time", "user"])["item"].unique()
    orders = [random.permutation(lines).tolist() for lines in orders if len(lines) > max(GIVEN)]

    def score(listing):
        return [
            np.mean([ndcg(listing(lines[:given]), set(lines[given:])) for lines in orders])
            for given in GIVEN
        ]

    with (
        tempfile.TemporaryDirectory() as folder,
        serve(Path(folder) / "store") as server,
        Client(server.address, timeout=900) as client,
    ):
        lines = zip(past["user"], past["item"], past["time"], strict=True)
        client.record((user, item, "purchase", 1, 1000 * time) for user, item, time in lines)
        client.recompute()
        ours = score(lambda given: [entry.id for entry in client.together(given).items])

    counted, sellers = [], []
    for half_life in (0.05, 0.15, 0.5):
        shares, sold = counting(past, items, half_life)
        counted.append(score(lambda g, x=shares: best(x[items.get_indexer(g)].sum(0).A1, g, items)))
        sellers.append(score(lambda g, x=sold: best(x, g, items)))
    print_heading("Lines given", "Gingham", "Counting orders", "Best sellers")
    for row in zip(GIVEN, ours, np.max(counted, axis=0), np.max(sellers, axis=0), strict=True):
        print_row(row[0], *(f"{figure:.3f}" for figure in row[1:]))


if __name__ == "__main__":
    main()
