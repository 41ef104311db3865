"""Measures the clicks that a server earns when all it learns comes from its own lists.

Simulated visitors are each shown five items, and look less at the lower ones. The server starts
empty, is told of each list with `shown`, and fits a model twenty times. Each figure is the clicks
to expect from a visit in the second half, as the mean over the seeds.
"""

import argparse
import tempfile
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from gingham import Client, Event
from harness import print_heading, print_row, serve

USERS, ITEMS, GENRES, TASTES = 1200, 500, 10, 12
VISITS, RUNS, LENGTH = 20_000, 20, 5
ATTENTION = 0.82 ** np.arange(LENGTH)
FIRST_MS, VISIT_MS = 1_720_000_000_000, 45_000


@dataclass(frozen=True)
class Setting:
    at_start: int = ITEMS  # The other items come out evenly.
    tagged: bool = False
    browsed: int = 0  # Items that a visitor also sees outside the list.
    shifts: bool = False  # Whether every item's appeal is drawn again halfway.
    tells_shown: bool = True


SETTINGS = {
    "launch": Setting(),
    "feed": Setting(at_start=80, tagged=True),
    "shop": Setting(at_start=350, tagged=True, browsed=6),
    "shift": Setting(tagged=True, shifts=True),
    "silent": Setting(at_start=350, tagged=True, browsed=6, tells_shown=False),
}


class World:
    """A user has one of a few tastes for genres, and quirks. A quarter of the tags are wrong."""

    def __init__(self, setting, seed):
        random = np.random.default_rng(seed)
        self.setting = setting
        genres = random.integers(GENRES, size=ITEMS)
        self.tags = np.where(random.random(ITEMS) < 0.25, random.permutation(genres), genres)
        liking = random.normal(size=(TASTES, GENRES))[random.integers(TASTES, size=USERS)]
        liking += random.normal(scale=0.5, size=liking.shape)
        match = liking[:, genres] + random.normal(scale=0.4, size=(USERS, ITEMS))
        appeals = random.normal(-4, 0.8, size=(2, ITEMS))
        self.halves = [1 / (1 + np.exp(-match - appeals[k])) for k in (0, int(setting.shifts))]
        busyness = random.gamma(2, size=USERS)
        self.visitors = random.choice(USERS, size=VISITS, p=busyness / busyness.sum())

    def items_at(self, visit):
        return self.setting.at_start + (ITEMS - self.setting.at_start) * visit // VISITS

    def chances_at(self, visit):
        return self.halves[2 * visit // VISITS]


def top(scores, is_open):
    return np.argsort(-np.where(is_open, scores[: len(is_open)], -np.inf))[:LENGTH]


class Baseline:
    def __init__(self, world):
        self.world = world
        self.random = np.random.default_rng(0)

    def take(self, visit, user, shown, clicked, found):
        """Learns nothing."""


class AtRandom(Baseline):
    def choose(self, _visit, _user, is_open):
        return top(self.random.random(ITEMS), is_open)


class Oracle(Baseline):
    def choose(self, visit, user, is_open):
        return top(self.world.chances_at(visit)[user], is_open)


class Bandit(Baseline):
    """Thompson sampling on each item's click rate. It is told the true attention."""

    def __init__(self, world):
        super().__init__(world)
        self.clicks, self.looks = np.ones(ITEMS), np.full(ITEMS, 15.0)

    def choose(self, _visit, _user, is_open):
        return top(self.random.gamma(self.clicks, 1 / self.looks), is_open)

    def take(self, _visit, _user, shown, clicked, _found):
        self.clicks[shown[clicked]] += 1
        self.looks[shown] += ATTENTION


class Served:
    def __init__(self, world, client):
        self.world, self.client = world, client
        self.listed = 0
        self.reply = None

    def record_of(self, item):
        tags = [f"genre {self.world.tags[item]}"] if self.world.setting.tagged else []
        return {"id": str(item), "tags": tags}

    def choose(self, visit, user, is_open):
        self.client.put_items(map(self.record_of, range(self.listed, len(is_open))))
        self.listed = len(is_open)
        if visit > 0 and visit % (VISITS // RUNS) == 0:
            self.client.recompute()
        self.reply = self.client.recommend(str(user), LENGTH, scenario="home")
        return np.array([int(item.id) for item in self.reply.items])

    def take(self, visit, user, shown, clicked, found):
        now_ms = FIRST_MS + visit * VISIT_MS
        if self.world.setting.tells_shown:
            self.client.shown(str(user), self.reply, time_ms=now_ms)
        if chosen := [*shown[clicked], *found]:
            self.client.record(Event(str(user), str(i), "click", 1, now_ms + 9000) for i in chosen)


def clicks_per_visit(world, policy, seed):
    random = np.random.default_rng([seed, 1])
    is_new = np.ones((USERS, ITEMS), bool)
    expected = []
    for visit, user in enumerate(world.visitors):
        chances, is_open = world.chances_at(visit)[user], is_new[user, : world.items_at(visit)]
        shown = policy.choose(visit, user, is_open)
        offered = ATTENTION * chances[shown] * is_open[shown]
        expected.append(offered.sum())
        clicked = random.random(LENGTH) < offered
        is_open[shown[clicked]] = False
        seen = np.setdiff1d(random.integers(len(is_open), size=world.setting.browsed), shown)
        found = seen[random.random(len(seen)) < chances[seen] * is_open[seen]]
        is_open[found] = False
        policy.take(visit, user, shown, clicked, found)
    return np.mean(expected[VISITS // 2 :])


def measure(setting, seed):
    world = World(setting, seed)
    with (
        tempfile.TemporaryDirectory() as folder,
        serve(Path(folder) / "store") as server,
        Client(server.address, timeout=600) as client,
    ):
        ours = clicks_per_visit(world, Served(world, client), seed)
    return ours, *(
        clicks_per_visit(world, kind(world), seed) for kind in (Bandit, AtRandom, Oracle)
    )


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("worlds", nargs="*", default=list(SETTINGS), help=", ".join(SETTINGS))
    parser.add_argument("--seeds", type=int, default=3)
    arguments = parser.parse_args()
    if unknown := set(arguments.worlds) - set(SETTINGS):
        parser.error(f"there is no world {min(unknown)!r}")
    print_heading("World", "Gingham", "Thompson sampling", "Random", "Best possible", "Gain")
    for name in arguments.worlds:
        means = np.mean([measure(SETTINGS[name], seed) for seed in range(arguments.seeds)], axis=0)
        print_row(name, *(f"{mean:.3f}" for mean in means), f"{means[0] / means[1]:.2f}x")


if __name__ == "__main__":
    main()
