"""Measures each row of docs/performance.md beside its peer, and prints the table."""

import argparse
import json
import shutil
import tempfile
import time
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from pathlib import Path

import numpy as np
from busy import busy
from catalog import descriptions, events, filters, rules
from gingham import Client
from harness import (
    BUILD,
    GINGHAM,
    THREADS,
    bench,
    print_heading,
    print_row,
    rows,
    run,
    seconds_of,
    serve,
)
from loads import Load
from peers import fit_implicit, fit_libmf
from scale import billion, timed
from sklearn.cluster import KMeans
from sklearn.utils.extmath import randomized_svd
from threadpoolctl import threadpool_limits


def spectral(load):
    signs = load.matrix(np.ones(len(load.frame), bool), 2.0 * load.likes - 1)
    start = time.perf_counter()
    with threadpool_limits(THREADS):
        left, values, right = randomized_svd(signs, load.clusters, random_state=0)
        kmeans = KMeans(load.clusters, random_state=0)
        labels = [kmeans.fit_predict(vectors * values) for vectors in (left, right.T)]
    theirs = time.perf_counter() - start
    sides = zip(("user", "item"), labels, strict=True)
    accuracy = np.mean([load.accuracy(side, np.arange(len(x)), x) for side, x in sides])
    directory = load.store()
    counts = ("--user-clusters", load.clusters, "--item-clusters", load.clusters)
    (summary,) = rows("recompute", "--method", "spectral", *counts, "--data", directory)
    ours = {
        "seconds": summary["seconds_spectral"] + summary["seconds_vote"],
        "accuracy": np.mean([load.accuracy_in(directory, side) for side in ("user", "item")]),
    }
    print_row(
        f"Spectral method and vote, {load.name}",
        f"{ours['seconds']:.2f} s, accuracy {ours['accuracy']:.3f}",
        f"scikit-learn {theirs:.2f} s, accuracy {accuracy:.3f}",
        f"{theirs / ours['seconds']:.1f}x as fast",
    )


def recompute(load):
    directory = load.store()
    cold = seconds_of(run, GINGHAM, "recompute", "--data", directory)
    libmf = seconds_of(fit_libmf, load.frame.to_numpy(dtype=np.float32))
    als = seconds_of(fit_implicit, load.matrix(load.likes, load.likes))
    accuracy = load.accuracy_in(directory, "user")
    print_row(
        f"Cold recompute, {load.name}",
        f"{cold:.1f} s, user accuracy {accuracy:.3f}",
        f"LIBMF {libmf:.1f} s + implicit {als:.1f} s",
        f"{(libmf + als) / cold:.1f}x as fast",
    )

    # The last hundredth is taken out, fitted without, and then put back.
    fresh = load.frame[: len(load.frame) // 100].astype({"user": str, "item": str})
    fresh = fresh.assign(user="u" + fresh["user"], item="i" + fresh["item"])
    fresh.to_csv(load.folder / "fresh.csv", index=False)
    older = run(GINGHAM, "generate", *load.flags).splitlines()
    withheld = set((load.folder / "fresh.csv").read_text().splitlines())
    (load.folder / "older.csv").write_text("\n".join(x for x in older if x not in withheld))
    shutil.rmtree(directory)
    run(GINGHAM, "import", load.folder / "older.csv", "--data", directory)
    with serve(directory) as server:
        cold = seconds_of(run, GINGHAM, "recompute", *server.flags)
        run(GINGHAM, "import", load.folder / "fresh.csv", *server.flags)
        update = seconds_of(run, GINGHAM, "recompute", *server.flags)
    print_row(
        f"Update, {load.name}",
        f"{update:.2f} s",
        f"cold {cold:.1f} s",
        f"{cold / update:.1f}x as fast",
    )


def trickle(load):
    directory = load.store()
    run(GINGHAM, "recompute", "--data", directory)
    with serve(directory, "--recompute-after", "1") as server:
        before, start = server.cpu_seconds(), time.perf_counter()
        while time.perf_counter() - start < 20:
            run(GINGHAM, "rate", f"visitor {time.time()}", "i1", 1, *server.flags)
            time.sleep(0.2)
        share = (server.cpu_seconds() - before) / (time.perf_counter() - start) / THREADS
    print_row("A server on a trickle", "", "", f"{share:.0%} of the processors")


def kernel(load):
    got = bench("kernel", *load.shape)
    one, two = got["one_thread"], got["two_threads"]
    for name, seconds in (("", two), (" at half precision", got["half_precision"])):
        print_row(
            f"Sparse x dense{name}, {load.name}",
            f"{1e3 * seconds:.1f} ms",
            f"one thread: Eigen {1e3 * got['eigen']:.1f} ms, Gingham {1e3 * one:.1f} ms",
            f"{got['bytes'] / seconds / got['bandwidth']:.0%} of {got['bandwidth'] / 1e9:.0f} GB/s",
        )


def top(load):
    wide = replace(load, name="wide", users=50_000, items=1_000_000)
    ours = bench("top", *wide.shape)
    with serve(wide.store()) as server, Client(server.address, timeout=3600) as client:
        client.recompute()
        served = np.mean([seconds_of(client.recommend, f"u{user}") for user in range(1000)])
    likes = wide.matrix(wide.likes, wide.likes)
    model = fit_implicit(likes, rank=int(ours["rank"]), passes=1)
    own = [likes[user] for user in range(200)]
    theirs = min(
        seconds_of(lambda: [model.recommend(user, own[user], 10) for user in range(200)]) / 200
        for _ in range(3)
    )
    print_row(
        f"Top 10 of a million ({ours['items']:,.0f} rated), {load.name}",
        f"{1e3 * served:.2f} ms, with {ours['recall']:.1%} of the exact list",
        f"implicit {1e3 * theirs:.2f} ms",
        f"{theirs / served:.1f}x as fast",
    )


def ingest(load):
    sizes = (load.users, load.items)
    theirs = bench("rocksdb", load.folder / "bare", 5_000_000, *sizes)["per_second"]
    with serve(load.folder / "ingest") as server:
        ours = bench("ingest", server.port, 50_000_000, *sizes, 1e12, 600)["per_second"]
    shutil.rmtree(load.folder / "ingest")
    print_row(
        "Synced ingest",
        f"{ours / 1e6:.2f}M/s",
        f"bare RocksDB {theirs / 1e6:.2f}M/s",
        f"{ours / theirs:.1f}x",
    )


def calls(load):
    directory = load.store()
    run(GINGHAM, "recompute", "--data", directory)
    sizes = (load.users, load.items)

    def rates(server, *kinds):
        """The median of rounds in which the kinds take turns, so that drift favours none."""
        rounds = [
            [bench("calls", server.port, *kind, 1, *sizes)["per_second"] for kind in kinds]
            for _ in range(7)
        ]
        return np.median(rounds, axis=0)

    def p99(server):
        tries = [bench("latency", server.port, "predict", 1000, 5, *sizes)["p99"] for _ in range(5)]
        return np.median(tries)

    with serve(directory) as server:
        health, *lookups = rates(server, ("health", 64), ("predict", 64), ("membership", 64))
        idle = p99(server)
        # A pause of just over a second is what would catch gRPC's threads asleep.
        quiet = bench("latency", server.port, "predict", 0.95, 20, *sizes)["p99"]
        put_health, many, one = rates(server, ("health", 64), ("put", 64), ("put", 1))
    with serve(directory, "--recompute-after", "1") as server, ThreadPoolExecutor() as pool:
        writer = pool.submit(bench, "ingest", server.port, 10**7, *sizes, 50_000, 30)
        time.sleep(1)
        busy = p99(server)
        writer.result()

    for kind, ours in zip(("Predict", "Membership"), lookups, strict=True):
        print_row(kind, f"{ours:,.0f}/s", f"health check {health:,.0f}/s", f"{ours / health:.0%}")
    print_row(
        "Single-rating puts, 64 clients",
        f"{many:,.0f}/s",
        f"one client {one:,.0f}/s; health check {put_health:,.0f}/s",
        f"{many / one:.1f}x; {many / put_health:.0%}",
    )
    print_row(
        "Predict p99 under ingest and recompute",
        f"{1e3 * busy:.2f} ms",
        f"idle {1e3 * idle:.2f} ms",
        f"{busy / idle:.1f}x",
    )
    print_row("Slowest Predict, at one a second", f"{1e3 * quiet:.2f} ms", "", "")


def disk(load):
    times = np.random.default_rng(0).integers(1_400_000_000, 1_715_000_000, len(load.frame))
    load.frame.assign(time=times).to_csv(load.folder / "timed.csv", index=False)
    run(GINGHAM, "import", load.folder / "timed.csv", "--data", load.folder / "timed")
    size = rows("compact", "--data", load.folder / "timed")[0]["disk_bytes"]
    shutil.rmtree(load.folder / "timed")
    print_row(
        f"Disk, {load.name}",
        f"{size / 1e6:.0f} MB",
        "",
        f"{size / len(load.frame):.1f} bytes a rating",
    )


def mpi(load):
    directory = load.store()
    for ranks in (1, 2, 4):
        launch = (
            "mpirun",
            "--allow-run-as-root",
            "--oversubscribe",
            "-n",
            ranks,
            BUILD / "gingham-mpi",
        )
        options = ("--data", directory, "--output", load.folder / "mpi.model", "--threads", 1)
        start = time.perf_counter()
        figures = json.loads(run(*launch, "recompute", *options, "--format", "jsonl"))
        seconds = time.perf_counter() - start
        print_row(
            f"MPI, {ranks} single-threaded ranks",
            f"{seconds:.1f} s",
            "",
            f"a rank holds {figures['rank_peak_bytes'] / 1e6:.0f} MB "
            f"and sends {figures['rank_sent_bytes'] / 1e6:.0f} MB",
        )


ON_BOTH_LOADS = (spectral, recompute, kernel, top, disk)
GROUPS = {
    group.__name__: group
    for group in (
        *ON_BOTH_LOADS,
        ingest,
        events,
        filters,
        rules,
        descriptions,
        calls,
        busy,
        trickle,
        timed,
        mpi,
        billion,
    )
}


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "groups", nargs="*", help=f"any of {', '.join(GROUPS)}; by default all but the last"
    )
    chosen = parser.parse_args().groups or list(GROUPS)[:-1]
    if unknown := set(chosen) - set(GROUPS):
        parser.error(f"unknown group: {', '.join(unknown)}")
    # Under build/, because the system's temporary folder may be in memory.
    with tempfile.TemporaryDirectory(dir=BUILD) as folder:
        loads = [
            Load("standard", Path(folder)),
            Load("skewed", Path(folder), values="stars", skew=1.5),
        ]
        realistic = replace(loads[1], name="realistic", more=("--exposure", 1, "--overlap", 0.5))
        print_heading("What", "Gingham", "Compared with", "Result")
        for group in map(GROUPS.get, chosen):
            for load in loads if group in ON_BOTH_LOADS else loads[:1]:
                group(load)
            if group is recompute:
                group(realistic)


if __name__ == "__main__":
    main()
