"""Streams ratings files to a server in time order, beside peers that see the same past.

During the last fifth of a log, every method is fitted five times. Lists are asked for before up to
3,000 occasions (one user at one time), and a hit is an item that the user then liked and had not
rated before. Up to 3,000 ratings are each predicted just before they are sent. Each peer is shown
with the setting that does best on these same occasions, which flatters it.
"""

import argparse
import itertools
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd
from gingham import Client
from harness import import_as_ratings, print_heading, print_row, rows, serve
from peers import fit_ease, fit_implicit, predict_myfm
from scipy.sparse import csr_matrix

ASKED = 3000
FITS = 5
GAINS = 1 / np.log2(np.arange(2, 12))


class Log:
    """A file's ratings, oldest first, and the places at which to fit and to ask."""

    def __init__(self, path, folder, like_threshold):
        import_as_ratings(path, "--data", folder / "all")
        frame = pd.DataFrame(rows("export", "--data", folder / "all"))
        frame = frame.sample(frac=1, random_state=0).sort_values("time", kind="stable")
        frame["u"], self.users = pd.factorize(frame["user"])
        frame["i"], self.items = pd.factorize(frame["item"])
        values = frame["rating"]
        self.graded = values.nunique() > 1
        frame["like"] = values >= like_threshold if like_threshold else values >= values.mean()
        self.frame = frame = frame.reset_index(drop=True)

        moment = np.searchsorted(frame["time"], frame["time"])  # Where each rating's time starts.
        starts = {moment[len(frame) * (20 + part) // 25] for part in range(FITS)}
        self.parts = list(itertools.pairwise([*sorted(starts), len(frame)]))
        tested = frame.assign(moment=moment)[min(starts) :]
        liked = tested[tested["like"]].groupby(["moment", "u"])["i"].agg(set)
        self.occasions = liked.sample(min(ASKED, len(liked)), random_state=0).sort_index()
        self.predicted = tested.sample(min(ASKED, len(tested)), random_state=0).sort_index()
        self._places = frame.groupby("u").indices

    def history(self, user, end):
        places = self._places[user]
        return self.frame.iloc[places[places < end]]

    def matrix(self, ratings):
        cells = (np.ones(len(ratings), np.float32), (ratings["u"], ratings["i"]))
        return csr_matrix(cells, shape=(len(self.users), len(self.items)))

    def rmse(self, guesses):
        return np.sqrt(np.mean((np.asarray(guesses) - self.predicted["rating"].to_numpy()) ** 2))


def ndcg(items, liked):
    return GAINS[: len(items)] @ [item in liked for item in items] / GAINS[: len(liked)].sum()


def score_gingham(log, folder):
    frame = log.frame
    times = (frame["time"] * 1000).round().astype(int)
    ratings = list(zip(frame["user"], frame["item"], frame["rating"], times, strict=True))
    lists, guesses, sent = [], [], 0
    with serve(folder / "served") as server, Client(server.flags[1], timeout=900) as client:

        def ask(user, liked):
            items = [item.id for item in client.recommend(log.users[user]).items]
            lists.append(ndcg(log.items.get_indexer(items), liked))

        def predict(place):
            guesses.append(client.predict(*ratings[place][:2]).rating)

        steps = [(start, client.recompute, ()) for start, _ in log.parts]
        steps += [(place, ask, (user, liked)) for (place, user), liked in log.occasions.items()]
        steps += [(place, predict, (place,)) for place in log.predicted.index if log.graded]
        for place, step, arguments in sorted(steps, key=lambda step: step[0]):
            client.put(ratings[sent:place])
            sent = place
            step(*arguments)
    return np.mean(lists), log.rmse(guesses) if log.graded else None


def trending(log, _past, parts):
    """Likes that halve every 1/parts of the log, counted up to the occasion."""
    likes = log.frame[log.frame["like"]]
    places, items, half_life = likes.index.to_numpy(), likes["i"].to_numpy(), len(log.frame) / parts

    def scores(_history, now):
        recent = slice(*np.searchsorted(places, [now - 20 * half_life, now]))
        weights = 0.5 ** ((now - places[recent]) / half_life)
        return np.bincount(items[recent], weights, len(log.items))

    return scores


def als(log, past, penalty):
    """Folds in all of the user's ratings before the occasion."""
    model = fit_implicit(log.matrix(past), rank=64, penalty=penalty, alpha=3)
    return lambda history, _now: model.item_factors @ model.recalculate_user(
        0, log.matrix(history.assign(u=0))[0]
    )


def ease(log, past, penalty):
    items, weights = fit_ease(log.matrix(past), penalty)
    known = pd.Index(items)

    def scores(history, _now):
        own, every = known.get_indexer(history["i"]), np.full(len(log.items), -1e9)
        every[items] = weights[own[own >= 0]].sum(axis=0)
        return every

    return scores


def score_peer(log, fit, setting):
    """A user with no ratings yet is shown the most liked items."""
    scores = []
    for start, end in log.parts:
        past = log.frame[:start]
        scores_of = fit(log, past, setting)
        popular = np.bincount(past["i"], past["like"], len(log.items))
        for (now, user), liked in log.occasions.loc[start : end - 1].items():
            history = log.history(user, now)
            personal = len(history) > 0 or fit is trending
            own = np.array(scores_of(history, now) if personal else popular, float)
            own[history["i"]] = -np.inf
            best = np.argpartition(-own, min(10, len(own) - 1))[:10]
            scores.append(ndcg(best[np.argsort(-own[best], kind="stable")], liked))
    return np.mean(scores)


def score_myfm(log):
    """It cannot take in ratings between fits, so a user who is new since then is unknown to it."""
    guesses = []
    for start, end in log.parts:
        past, asked = log.frame[:start], log.predicted.loc[start : end - 1]
        known = {key: asked[key].where(asked[key] <= past[key].max(), -1) for key in "ui"}
        guesses.extend(predict_myfm(past, asked.assign(**known))[0])
    return log.rmse(np.clip(guesses, log.frame["rating"].min(), log.frame["rating"].max()))


PEERS = {trending: (1024, 128, 16), als: (10, 50), ease: (100, 500)}


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("files", nargs="+", type=Path, help="in any form that gingham import reads")
    parser.add_argument("--like-threshold", type=float, help="for scoring; by default the mean")
    arguments = parser.parse_args()
    print_heading("File", "NDCG@10", "Trending", "ALS", "EASE", "RMSE", "myfm")
    for path in arguments.files:
        with tempfile.TemporaryDirectory() as name:
            log = Log(path, Path(name), arguments.like_threshold)
            lists, error = score_gingham(log, Path(name))
        peers = (max(score_peer(log, fit, x) for x in settings) for fit, settings in PEERS.items())
        errors = (f"{error:.3f}", f"{score_myfm(log):.3f}") if log.graded else ("", "")
        print_row(path.name, *(f"{figure:.3f}" for figure in (lists, *peers)), *errors)


if __name__ == "__main__":
    main()
