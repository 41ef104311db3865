"""Scores how items that have only a record are ranked, beside a peer that matches the same records.

A tenth of the items lose their ratings. They are ordered for up to 3,000 users who had chosen some.
"""

import argparse
import json
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd
from gingham import Client
from harness import GINGHAM, import_as_ratings, print_heading, print_row, rows, run, serve
from sklearn.feature_extraction.text import TfidfVectorizer
from sklearn.preprocessing import normalize
from stream import ASKED, ndcg


def unit_rows(records):
    """The vectors less their mean, or if there are none, TF-IDF of tags, words and their pairs."""
    if records[0].vector:
        vectors = np.array([record.vector for record in records])
        return normalize(vectors - vectors.mean(axis=0))
    words = TfidfVectorizer(ngram_range=(1, 2)).build_analyzer()
    terms = [[*words(f"{each.title} {each.text}"), *map(json.dumps, each.tags)] for each in records]
    return TfidfVectorizer(analyzer=list, binary=True).fit_transform(terms)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("log", help="a file for `gingham import`; each row counts as a like")
    parser.add_argument("records", help="a file for `gingham import --items`")
    arguments = parser.parse_args()
    random = np.random.default_rng(0)
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        import_as_ratings(arguments.log, "--data", folder / "all")
        log = pd.DataFrame(rows("export", "--data", folder / "all"))
        items = pd.Index(log["item"].unique())
        new = items[random.random(len(items)) < 0.1]
        is_new = log["item"].isin(new)
        histories = log[~is_new].groupby("user")["item"].agg(list)
        wanted = log[is_new & log["user"].isin(histories.index)].groupby("user")["item"].agg(set)
        wanted = wanted.sample(min(ASKED, len(wanted)), random_state=0)

        with serve(folder / "store") as server, Client(server.address, timeout=900) as client:
            client.put((user, item, 1) for user, own in histories.items() for item in own)
            run(GINGHAM, "import", arguments.records, "--items", *server.flags)
            client.recompute()
            ours = [
                [e.id for e in client.recommend(u, allow=list(new)).items] for u in wanted.index
            ]
            described = unit_rows(client.items(list(items)))

    cosines = described @ described[items.get_indexer(new)].T
    squares = np.maximum(0, cosines if isinstance(cosines, np.ndarray) else cosines.toarray()) ** 2
    sums = (squares[items.get_indexer(histories[user])].sum(axis=0) for user in wanted.index)
    matched = [new[np.argsort(-scores)[:10]] for scores in sums]
    drawn = [random.permutation(new)[:10] for _ in wanted]
    print_heading("Gingham", "Matching records", "Random")
    print_row(
        *(f"{np.mean(list(map(ndcg, lists, wanted))):.3f}" for lists in (ours, matched, drawn))
    )


if __name__ == "__main__":
    main()
