"""Made-up loads for the benchmarks of speed."""

import shutil
import subprocess
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

import numpy as np
import pandas as pd
from harness import GINGHAM, rows, run, words
from scipy.optimize import linear_sum_assignment
from scipy.sparse import csr_matrix


@dataclass
class Load:
    """Made-up ratings with planted clusters and 5% flips."""

    name: str
    folder: Path
    users: int = 100_000
    items: int = 20_000
    per_user: float = 100
    clusters: int = 20
    values: str = "thumbs"
    skew: float = 0
    more: tuple = ()  # Further flags of gingham generate, which the C++ benchmarks do not take.

    @property
    def shape(self):
        return self.users, self.items, self.per_user, self.clusters, self.values, self.skew

    @property
    def flags(self):
        return words(
            "--users", self.users, "--items", self.items, "--per-user", self.per_user,
            "--user-clusters", self.clusters, "--item-clusters", self.clusters,
            "--values", self.values, "--skew", self.skew, *self.more,
        )  # fmt: skip

    @cached_property
    def frame(self):
        """The ratings in random order, with ids as numbers."""
        command = [GINGHAM, "generate", *self.flags, "--labels", self.folder / f"{self.name}.truth"]
        text = subprocess.run(command, capture_output=True, check=True).stdout
        path = self.folder / "numbers.csv"
        path.write_bytes(text[text.index(b"\n") + 1 :].translate(None, b"ui"))
        frame = pd.read_csv(path, names=["user", "item", "rating"], usecols=range(3), dtype="int32")
        return frame.sample(frac=1, random_state=0, ignore_index=True)

    def matrix(self, keep, values):
        rated = self.frame[keep]
        cells = (np.asarray(values, dtype=np.float32)[keep], (rated["user"], rated["item"]))
        return csr_matrix(cells, shape=(self.users, self.items))

    @property
    def likes(self):
        return (self.frame["rating"] > self.frame["rating"].mean()).to_numpy()

    def accuracy(self, side, numbers, labels):
        truth = pd.read_csv(self.folder / f"{self.name}.truth").query("side == @side")["cluster"]
        table = pd.crosstab(np.asarray(labels), truth.to_numpy()[numbers]).to_numpy()
        return table[linear_sum_assignment(-table)].sum() / table.sum()

    def accuracy_in(self, directory, side):
        found = pd.DataFrame(rows("clusters", f"{side}s", "--data", directory))
        return self.accuracy(side, found["id"].str[1:].astype(int), found["cluster"])

    def store(self):
        """A new data directory with these ratings."""
        directory = self.folder / "store"
        shutil.rmtree(directory, ignore_errors=True)
        run(GINGHAM, "generate", *self.flags, "--data", directory)
        return directory
