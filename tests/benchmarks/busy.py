"""Times calls when much has been written since the last run, beside their quiet times."""

import multiprocessing
import time

import numpy as np
from gingham import Client
from harness import GINGHAM, print_row, run, seconds_of, serve

RATERS = 200_000
RATINGS_A_SECOND = 200
NEW_ITEMS = 500_000


def keep_rating(address, stop):
    with Client(address) as client:
        start, sent = time.perf_counter(), 0
        while not stop.wait(max(0, start + sent / RATINGS_A_SECOND - time.perf_counter())):
            client.rate(f"u{sent}", "hit", 1 if sent % 2 else -1)
            sent += 1


def times(client):
    """The mean seconds of a prediction for the item, and of an unrelated put."""
    samples = []
    for number in range(500):
        predict = seconds_of(client.predict, "u1", "hit")
        samples.append((predict, seconds_of(client.rate, "other", f"i{number}", 1)))
        time.sleep(0.002)
    return np.mean(samples, axis=0)


def list_time(client):
    """The mean seconds of a list for a user who has not changed."""
    return np.mean([seconds_of(client.recommend, "u100000") for _ in range(500)])


def busy(load):
    directory = load.folder / "busy"
    run(GINGHAM, "generate", "--users", RATERS, "--per-user", 12, "--data", directory)
    context = multiprocessing.get_context("spawn")
    with serve(directory) as server, Client(server.flags[1]) as client:
        client.put((f"u{user}", "hit", 1 if user % 2 else -1) for user in range(RATERS))
        client.recompute(method="spectral", user_clusters=10, item_clusters=10)
        quiet = times(client)
        stop, before = context.Event(), client.status().sequence
        writer = context.Process(target=keep_rating, args=(server.flags[1], stop))
        writer.start()
        while client.status().sequence < before + RATINGS_A_SECOND:
            time.sleep(0.5)
        loaded = times(client)
        stop.set()
        writer.join()
        quiet = (*quiet, list_time(client))
        client.put((f"u{item % 1000}", f"new{item}", 1) for item in range(NEW_ITEMS))
        loaded = (*loaded, list_time(client))
    names = ("Predict on a busy item", "Puts beside a busy item", "Recommend among new items")
    for name, ours, idle in zip(names, loaded, quiet, strict=True):
        print_row(
            name,
            f"{1e3 * ours:.2f} ms",
            f"quiet {1e3 * idle:.2f} ms",
            f"{ours / idle:.1f}x",
        )
