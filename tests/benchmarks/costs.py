"""Measures what a server costs on a log of events: its runs, its queries, its memory and its disk.

The file needs users, items and times. The oldest 95% are imported, and the rest arrive between
runs. Times are the server's processor time, and the peer is implicit's ALS on the same 95%.
"""

import argparse
import os
import tempfile
import time
from pathlib import Path

import pandas as pd
import scipy.sparse
from gingham import Client
from harness import GINGHAM, print_heading, print_row, run, serve
from implicit.als import AlternatingLeastSquares
from threadpoolctl import threadpool_limits

CALLS = 1000


def read(path):
    log = pd.read_csv(path, usecols=["user", "item", "time"], dtype={"user": str, "item": str})
    return log[["user", "item", "time"]].sort_values("time", kind="stable")


def peer_seconds(log):
    users, items = (pd.factorize(log[side])[0] for side in ("user", "item"))
    matrix = scipy.sparse.csr_matrix(([1.0] * len(log), (users, items)), dtype="float32")
    with threadpool_limits(1, "blas"):
        start = time.process_time()
        AlternatingLeastSquares(factors=32, iterations=15).fit(matrix, show_progress=False)
        return time.process_time() - start


def send(client, part):
    client.record((user, item, "click", 1, 1000 * at) for user, item, at in part.to_numpy())


def measure_runs(server, client, log):
    """Prints a row for each kind of run, and returns the number of events sent."""
    sent = len(log) * 95 // 100
    send(client, log[:sent])
    peer = peer_seconds(log[:sent])
    print_heading("Run", "Time", "Of the peer's", "Written")
    for name, events, runs in [
        ("Cold", 0, 1),
        ("After 10 events", 10, 50),
        ("After 1%", len(log) // 100, 4),
    ]:
        seconds, written = server.cpu_seconds(), server.written_bytes()
        for _ in range(runs):
            send(client, log[sent : sent + events])
            sent += events
            client.recompute()
        seconds = (server.cpu_seconds() - seconds) / runs
        written = (server.written_bytes() - written) / runs / 1e6
        print_row(name, f"{seconds:.3g} s", f"{seconds / peer:.2g}", f"{written:.3g} MB")
    return sent


def measure_queries(server, client, pairs):
    queries = {
        "predict": client.predict,
        "recommend": lambda user, _: client.recommend(user),
        "similar items": lambda _, item: client.similar_items(item),
        "similar users": lambda user, _: client.similar_users(user),
        "audience": lambda _, item: client.audience(item),
        "clusters users": lambda *_: client.clusters("users"),
    }
    print_heading("Query", "Time", "Times a prediction's")
    times = {}
    for name, query in queries.items():
        start = server.cpu_seconds()
        for user, item in pairs:
            query(user, item)
        times[name] = 1000 * (server.cpu_seconds() - start) / len(pairs)
        print_row(f"`{name}`", f"{times[name]:.2f} ms", f"{times[name] / times['predict']:.1f}")


def measure_all_lists(server, client, users):
    """The command's own time counts too, and the calls are for users drawn evenly."""
    start = server.cpu_seconds()
    asked = users.sample(min(10 * CALLS, len(users)), random_state=0)
    for user in asked:
        client.recommend(user)
    call = 1000 * (server.cpu_seconds() - start) / len(asked)

    def seconds():
        return server.cpu_seconds() + os.times().children_user + os.times().children_system

    start = seconds()
    run(GINGHAM, "recommend", "--all", "--format", "csv", *server.flags)
    each = 1000 * (seconds() - start) / len(users)
    print(
        f"Everyone's lists: {each:.2f} ms each, and a call {call:.2f} ms: {each / call:.2f} of it"
    )


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("file", type=Path, help="a CSV file of user, item, and time in seconds")
    log = read(parser.parse_args().file)
    with (
        tempfile.TemporaryDirectory() as folder,
        serve(Path(folder) / "store") as server,
        Client(server.address, timeout=3600) as client,
    ):
        sent = measure_runs(server, client, log)
        print()
        pairs = log[:sent].sample(CALLS, random_state=0)[["user", "item"]].to_numpy()
        measure_queries(server, client, pairs)
        print(f"\nPeak memory: {server.peak_bytes() / sent:.0f} bytes an event")
        print(f"Disk: {client.status().disk_bytes / sent:.0f} bytes an event")
        measure_all_lists(server, client, log["user"][:sent].drop_duplicates())


if __name__ == "__main__":
    main()
