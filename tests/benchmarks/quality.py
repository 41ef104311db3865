"""Runs Gingham and its peers on one split of a ratings file, and prints the table.

A fifth of the pairs, chosen by hash, are the test. Each peer's settings are chosen from a grid on
a further fifth of the rest, separately for ratings and for lists, and it is then fitted again on
all of the rest. Gingham runs with no options, and myfm with fixed ones.
"""

import argparse
import hashlib
import itertools
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd
import surprise
from harness import GINGHAM, print_heading, print_row, rows, run
from peers import fit_ease, fit_implicit, fit_libmf, predict_myfm
from scipy.sparse import csr_matrix
from sklearn.metrics import roc_auc_score
from sklearn.utils.extmath import randomized_svd

LIST_LENGTH = 10
PREDICTOR_STAGES = ("offsets", "interest", "taste", "blend")


class Split:
    """Training and test ratings, with the training members numbered. A new member is -1."""

    def __init__(self, ratings, like_threshold, salt):
        digests = (
            hashlib.sha256(f"{salt}{u}\t{i}".encode()).digest()[0]
            for u, i in ratings[["user", "item"]].to_numpy()
        )
        held = np.fromiter(digests, int) < 51
        self.users = pd.Index(ratings["user"][~held].unique())
        self.items = pd.Index(ratings["item"][~held].unique())
        numbered = ratings.assign(
            u=self.users.get_indexer(ratings["user"]),
            i=self.items.get_indexer(ratings["item"]),
            like=ratings["rating"] >= like_threshold,
        )
        self.train, self.test = numbered[~held], numbered[held]
        self.liked = (
            self.test[self.test["like"] & (self.test["u"] >= 0)].groupby("u")["i"].agg(list)
        )
        self.rated = self.matrix(np.ones(len(self.train)))
        self.likes = self.matrix(self.train["like"])

    def matrix(self, values):
        cells = (np.asarray(values, np.float32), (self.train["u"], self.train["i"]))
        matrix = csr_matrix(cells, shape=(len(self.users), len(self.items)))
        matrix.eliminate_zeros()
        return matrix

    def rmse(self, guesses):
        clipped = np.clip(guesses, self.train["rating"].min(), self.train["rating"].max())
        return np.sqrt(np.mean((clipped - self.test["rating"].to_numpy()) ** 2))

    def auc(self, scores):
        return roc_auc_score(self.test["like"], scores)

    def best_items(self, user, scores):
        scores = np.array(scores, float)
        scores[self.rated[user].indices] = -np.inf
        return np.argsort(-scores, kind="stable")[:LIST_LENGTH]

    def ndcg(self, list_of):
        gains = 1 / np.log2(np.arange(2, LIST_LENGTH + 2))
        return np.mean(
            [
                sum(g for g, item in zip(gains, list_of(user), strict=False) if item in liked)
                / gains[: len(liked)].sum()
                for user, liked in self.liked.items()
            ]
        )


def with_surprise(algorithm):
    def predict(split, **settings):
        scale = surprise.Reader(
            rating_scale=(split.train["rating"].min(), split.train["rating"].max())
        )
        data = surprise.Dataset.load_from_df(split.train[["u", "i", "rating"]], scale)
        model = algorithm(random_state=0, **settings).fit(data.build_full_trainset())
        return np.array(
            [model.predict(u, i, clip=False).est for u, i in split.test[["u", "i"]].to_numpy()]
        )

    return predict


def with_libmf(split, centred, **settings):
    mean = split.train["rating"].mean()
    shift = mean if centred else 0
    triples = split.train[["u", "i", "rating"]].to_numpy() - [0, 0, shift]
    model = fit_libmf(triples, **settings)
    u, i = split.test["u"].to_numpy(), split.test["i"].to_numpy()
    guesses = (model.p_factors()[u] * model.q_factors()[i]).sum(axis=1) + shift
    return np.where((u >= 0) & (i >= 0), guesses, mean)


def with_implicit(split, **settings):
    model = fit_implicit(split.likes, **settings)
    return lambda user: split.best_items(user, model.item_factors @ model.user_factors[user])


def with_ease(split, likes_only, penalty):
    matrix = split.likes if likes_only else split.rated
    items, weights = fit_ease(matrix, penalty)

    def list_of(user):
        scores = np.full(matrix.shape[1], -1e9)
        scores[items] = (matrix[user][:, items] @ weights).ravel()
        return split.best_items(user, scores)

    return list_of


def with_svd(split, rank):
    left, values, right = randomized_svd(split.likes, min(rank, *split.likes.shape), random_state=0)
    return lambda user: split.best_items(user, left[user] * values @ right)


def with_popularity(split):
    likes = np.asarray(split.likes.sum(axis=0)).ravel()
    return lambda user: split.best_items(user, likes)


RATERS = {
    "Surprise CoClustering": (
        with_surprise(surprise.CoClustering),
        {"n_cltr_u": [1, 2, 3, 6], "n_cltr_i": [1, 3, 6]},
    ),
    "Surprise SVD": (
        with_surprise(surprise.SVD),
        {
            "n_factors": [32, 100],
            "reg_all": [0.005, 0.02, 0.05, 0.1, 0.2],
            "lr_all": [0.005, 0.015, 0.04],
            "n_epochs": [40],
        },
    ),
    "LIBMF": (
        with_libmf,
        {
            "rank": [32, 100],
            "penalty": [0.003, 0.01, 0.03, 0.06, 0.1, 0.15, 0.2],
            "passes": [40],
            "centred": [False, True],
        },
    ),
}
RANKERS = {
    "EASE": (with_ease, {"likes_only": [False, True], "penalty": [100, 300, 1000]}),
    "implicit ALS": (
        with_implicit,
        {"rank": [16, 32, 64, 128], "penalty": [3, 10, 30, 100], "alpha": [1, 3, 10, 30]},
    ),
    "scikit-learn randomized_svd": (with_svd, {"rank": [2, 4, 8, 16, 32, 64]}),
    "Most liked": (with_popularity, {}),
}


def tuned(fit, grid, loss, inner, outer):
    candidates = [
        dict(zip(grid, values, strict=True)) for values in itertools.product(*grid.values())
    ]
    best = min(candidates, key=lambda settings: loss(fit(inner, **settings)))
    return fit(outer, **best), ", ".join(f"{name} {value}" for name, value in best.items())


def score_gingham(split, folder):
    store = ("--data", folder / "train")
    split.train[["user", "item", "rating"]].to_json(
        folder / "train.jsonl", orient="records", lines=True
    )
    split.test[["user", "item"]].to_json(folder / "test.jsonl", orient="records", lines=True)
    (folder / "users.txt").write_text("\n".join(split.users[split.liked.index]), encoding="utf-8")
    run(GINGHAM, "import", folder / "train.jsonl", *store)
    (summary,) = rows("recompute", *store)
    answers = pd.DataFrame(rows("predict", "--pairs", folder / "test.jsonl", *store))
    lists = pd.DataFrame(rows("recommend", "--users", folder / "users.txt", *store))
    by_user = lists.groupby("user")["item"].agg(lambda items: list(split.items.get_indexer(items)))
    figures = (
        split.rmse(answers["rating"].to_numpy()),
        split.auc(answers["like_probability"]),
        split.ndcg(lambda user: by_user.get(split.users[user], [])),
    )
    seconds = sum(summary.get(f"seconds_{stage}", 0) for stage in PREDICTOR_STAGES)
    return figures, seconds, uncertainty(split, answers)


def uncertainty(split, answers):
    """How well the deviations and the like probabilities match what happened, in words."""
    test = split.test.assign(like_probability=answers["like_probability"].to_numpy())
    errors = np.abs(answers["rating"].to_numpy() - test["rating"].to_numpy())
    covered = errors <= 1.645 * answers["deviation"].to_numpy()
    counts = split.train["user"].value_counts().reindex(test["user"].unique(), fill_value=0)
    least, _, most = np.array_split(counts.sort_values(kind="stable").index, 3)
    shares = [covered[test["user"].isin(third)].mean() for third in (least, most)]
    tenths = test.groupby(pd.qcut(test["like_probability"].rank(method="first"), 10), observed=True)
    gap = (tenths["like_probability"].mean() - tenths["like"].mean()).abs().mean()
    return (
        f"Within 1.645 deviations: {shares[0]:.1%} for the least active third of users, and "
        f"{shares[1]:.1%} for the most active. Like probabilities are off by {gap:.3f}."
    )


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("file", help="ratings, in any form that gingham import reads")
    parser.add_argument(
        "--like-threshold", type=float, help="for scoring; by default above the mean"
    )
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        run(GINGHAM, "import", arguments.file, "--data", folder / "all")
        ratings = pd.DataFrame(rows("export", "--data", folder / "all"))
        values = ratings["rating"]
        if values.nunique() < 2:
            parser.error("the ratings are all the same, so the peers have nothing to predict")
        threshold = arguments.like_threshold
        if threshold is None:
            threshold = values[values > values.mean()].min()
        outer = Split(ratings, threshold, "")
        inner = Split(outer.train, threshold, "inner")

        print_heading("Method", "RMSE", "AUC", "NDCG@10", "Settings chosen")
        figures, ours, remark = score_gingham(outer, folder)
        print_row("Gingham", *(f"{figure:.3f}" for figure in figures), "none")
    guesses, theirs = predict_myfm(outer.train, outer.test)
    print_row("myfm", f"{outer.rmse(guesses):.3f}", f"{outer.auc(guesses):.3f}", "", "none")
    for peer, (fit, grid) in RATERS.items():
        guesses, settings = tuned(fit, grid, inner.rmse, inner, outer)
        print_row(peer, f"{outer.rmse(guesses):.3f}", f"{outer.auc(guesses):.3f}", "", settings)
    for peer, (fit, grid) in RANKERS.items():
        list_of, settings = tuned(fit, grid, lambda lists: -inner.ndcg(lists), inner, outer)
        print_row(peer, "", "", f"{outer.ndcg(list_of):.3f}", settings)
    print(f"\n{remark}")
    print(
        f"The predictor took {ours:.2f} s, and myfm {theirs:.1f} s: {theirs / ours:.1f}x as long."
    )


if __name__ == "__main__":
    main()
