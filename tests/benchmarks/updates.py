"""Measures updates beside cold runs, on ratings files in time order.

Each file is fitted without its newest ratings, which then arrive in 50 steps of 1%, each with a
run. The last model is compared with a cold fit of the same ratings, on the 3% that come next.
"""

import argparse
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd
from harness import (
    GINGHAM,
    import_as_ratings,
    print_heading,
    print_row,
    rows,
    run,
    seconds_of,
    serve,
)

STEPS = 50


def read(path, folder):
    import_as_ratings(path, "--data", folder / "all")
    frame = pd.DataFrame(rows("export", "--data", folder / "all")).sample(frac=1, random_state=0)
    if not rows("recompute", "--data", folder / "all")[0]["uses_times"]:
        return frame.drop(columns="time")
    return frame.sort_values("time", kind="stable")


def quality(test, folder, flags):
    """The RMSE of the test's ratings, and the NDCG@10 of its likes."""
    test[["user", "item"]].to_csv(folder / "pairs.csv", index=False)
    predicted = pd.DataFrame(rows("predict", "--pairs", folder / "pairs.csv", *flags))["rating"]
    rmse = np.sqrt(np.mean((predicted.to_numpy() - test["rating"].to_numpy()) ** 2))
    likes = test[test["rating"] >= test["rating"].mean() - 1e-9]
    (folder / "users.txt").write_text("\n".join(likes["user"].unique()))
    listed = pd.DataFrame(rows("recommend", "--users", folder / "users.txt", *flags))
    hits = listed.merge(likes, on=["user", "item"])
    gains = (1 / np.log2(hits["rank"] + 1)).groupby(hits["user"]).sum()
    best = np.cumsum(1 / np.log2(np.arange(2, 12)))
    ideal = likes.groupby("user").size().map(lambda count: best[min(count, 10) - 1])
    return rmse, (gains / ideal).fillna(0).mean()


def measure(path, folder):
    frame = read(path, folder)
    cut = len(frame) * 97 // 100
    train, test = frame[:cut], frame[cut:]

    def send(part, flags):
        part.to_csv(folder / "part.csv", index=False)
        run(GINGHAM, "import", folder / "part.csv", *flags)

    ends = np.round(len(train) / 1.01 ** np.arange(STEPS, -1, -1)).astype(int)
    runs = []
    with serve(folder / "updated") as server:
        for first, end in zip([0, *ends], ends, strict=False):
            send(train[first:end], server.flags)
            runs.append(seconds_of(run, GINGHAM, "recompute", *server.flags))
        updated = quality(test, folder, server.flags)
    with serve(folder / "cold") as server:
        send(train, server.flags)
        cold = seconds_of(run, GINGHAM, "recompute", *server.flags)
        fresh = quality(test, folder, server.flags)
    return cold, np.median(runs[-10:]), np.mean(runs[1:]), updated, fresh


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("files", nargs="+", type=Path)
    print_heading("Data", "Cold", "Update", "Mean run", "RMSE", "Cold's", "NDCG", "Cold's")
    totals = np.zeros(3)
    for path in parser.parse_args().files:
        with tempfile.TemporaryDirectory() as folder:
            *seconds, updated, cold = measure(path, Path(folder))
        totals += seconds
        figures = (f"{x:.4f}" for pair in zip(updated, cold, strict=True) for x in pair)
        print_row(path.parent.name, *(f"{x:.2f} s" for x in seconds), *figures)
    print_row("Sum", *(f"{x:.2f} s" for x in totals), "", "", "", "")


if __name__ == "__main__":
    main()
