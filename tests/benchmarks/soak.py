"""Runs a server with its default schedule under a steady stream of a log's events, and of lists.

The file needs users, items and times. All but the events to be streamed are imported and fitted
first. Each list is for the user of the latest event. Its delay counts from when it was due, so a
stall delays every list behind it. The idle figure is for the same rate of lists with no events.
"""

import argparse
import tempfile
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
from costs import read, send
from gingham import Client
from harness import print_heading, print_row, serve

PER_SECOND = 200
PER_MINUTE = 60 * PER_SECOND


def paced(call, inputs, start):
    """Makes the calls at an even pace, and returns the delay of each in milliseconds."""
    delays = []
    for place, given in enumerate(inputs):
        due = start + place / PER_SECOND
        time.sleep(max(0, due - time.perf_counter()))
        call(given)
        delays.append(1000 * (time.perf_counter() - due))
    return delays


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("file", type=Path, help="a CSV file of user, item, and time in seconds")
    parser.add_argument("--minutes", type=int, default=20)
    arguments = parser.parse_args()
    log = read(arguments.file)
    past, stream = log[: -arguments.minutes * PER_MINUTE], log[-arguments.minutes * PER_MINUTE :]
    with tempfile.TemporaryDirectory() as folder:
        with (
            serve(Path(folder) / "store") as server,
            Client(server.address, timeout=3600) as client,
        ):
            send(client, past)
            client.recompute()
        with (
            serve(Path(folder) / "store", schedule=True) as server,
            Client(server.address) as client,
            ThreadPoolExecutor() as pool,
        ):

            def record(row):
                client.record([(row[0], row[1], "click", 1, 1000 * row[2])])

            users = list(past["user"][-PER_MINUTE:])
            client.recommend(users[0])
            idle = np.percentile(paced(client.recommend, users, time.perf_counter()), [50, 99])
            start = time.perf_counter()
            events = pool.submit(paced, record, stream.to_numpy(), start)
            lists = pool.submit(
                paced, client.recommend, list(stream["user"]), start + 0.5 / PER_SECOND
            )
            print_heading("Minute", "Least memory", "Peak", "Disk", "Model", "Updates")
            for minute in range(1, arguments.minutes + 1):
                server.reset_peak()
                least = server.resident_bytes()
                while time.perf_counter() < start + 60 * minute:
                    time.sleep(1)
                    least = min(least, server.resident_bytes())
                status = client.status()
                sizes = (least, server.peak_bytes(), status.disk_bytes)
                model = status.model
                print_row(
                    minute, *(f"{n / 1e6:.0f} MB" for n in sizes), model.version, model.updates
                )
            events.result()
            busy = np.percentile(lists.result(), [50, 99])
    for name, under_load, at_rest in zip(("Median", "p99"), busy, idle, strict=True):
        print(f"{name}: {under_load:.2f} ms, idle {at_rest:.2f} ms, {under_load / at_rest:.1f}x")


if __name__ == "__main__":
    main()
