"""Measures the memory that runs add to a server, beside the estimate by which it refuses them.

A file with no ratings is read as clicks.
"""

import argparse
import tempfile
import time
from dataclasses import dataclass
from pathlib import Path

import pandas as pd
from gingham import Client
from harness import GINGHAM, bench, print_heading, print_row, run, serve


@dataclass
class Cost:
    model: object
    seconds: float
    peak: int
    added: int
    estimate: float

    def __str__(self):
        return f"{self.added / 1e6:.0f} MB, {self.estimate / self.added:.2f}"


def cost_of_run(server, client, last=None, full=False):
    """`last` is the cost of the run before, if there was one."""
    status = client.status()
    server.reset_peak()
    before, start = server.resident_bytes(), time.perf_counter()
    model = client.recompute(full=full).model
    seconds, peak = time.perf_counter() - start, server.peak_bytes()
    clusters = (last.model.user_clusters, last.model.item_clusters) if last else (0, 0)
    shape = (status.ratings + status.events, model.users, model.items, *clusters)
    kind = "update" if model.updates else "full"
    estimate = bench("estimate", kind, int(model.uses_times), *shape)["bytes"]
    return Cost(model, seconds, peak, peak - before, estimate)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("files", nargs="+", type=Path, help="CSV files of user, item and time")
    print_heading("File", "Cold run, and estimate over that", "Update", "Later full run")
    for path in parser.parse_args().files:
        log = pd.read_csv(path).sort_values("time", kind="stable")
        flags = () if "rating" in log else ("--events", "--kind", "click")
        log = log.filter(["user", "item", "rating", "time"])
        with (
            tempfile.TemporaryDirectory() as folder,
            serve(Path(folder) / "store") as server,
            Client(server.address, timeout=3600) as client,
        ):
            costs = [None]
            for first, end in [(0, 98), (98, 99), (99, 100)]:
                part = Path(folder) / "part.csv"
                log[len(log) * first // 100 : len(log) * end // 100].to_csv(part, index=False)
                run(GINGHAM, "import", part, *flags, *server.flags)
                time.sleep(2)  # For the memory of the import and of the last model to be freed.
                costs.append(cost_of_run(server, client, costs[-1], full=end == 100))
            print_row(path, *costs[1:])


if __name__ == "__main__":
    main()
