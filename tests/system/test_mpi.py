import json
import shutil
import subprocess

import pytest
import shop
from product import BUILD, cli, run


def mpirun(ranks, *arguments):
    launcher = ["mpirun", "--allow-run-as-root", "--oversubscribe", "-n", ranks]
    return list(
        map(str, [*launcher, BUILD / "gingham-mpi", "recompute", "--threads", 1, *arguments])
    )


def answers(store):
    members = [m for side in ("users", "items") for m in cli("clusters", side, "--data", store)]
    return (
        members,
        cli("blocks", "--data", store),
        cli("clusters", "users", "--describe", "--data", store),
    )


@pytest.mark.parametrize(
    "shape",
    [
        "--users 1200 --items 800 --per-user 80 --imbalance 3",
        "--users 1200 --items 800 --per-user 22 --values stars",
        "--users 1200 --items 800 --per-user 60 --values likes --skew 0.5",
        "--users 1200 --items 800 --per-user 40 --values stars --exposure 1 --overlap 0.5",
        "--users 1200 --items 800 --per-user 80 --values stars --days 100",
    ],
    ids=["dense", "sparse", "likes", "overlapping", "timed"],
)
def test_any_number_of_ranks_matches_the_single_process_fit(shape, tmp_path):
    source, alone = tmp_path / "source", tmp_path / "alone"
    cli("generate", *shape.split(), "--user-clusters", 5, "--item-clusters", 6, "--data", source)
    shutil.copytree(source, alone)
    (summary,) = cli("recompute", "--data", alone)
    members, blocks, clusters = answers(alone)
    for ranks in (1, 2, 4):
        model, target = tmp_path / "fit.model", shutil.copytree(source, tmp_path / f"target{ranks}")
        report = json.loads(
            run(*mpirun(ranks, "--data", source, "--output", model, "--format", "jsonl"))
        )
        assert report["uses_times"] == ("--days" in shape)
        assert report["variant"] == summary["variant"]
        assert report["held_out_rmse"] == pytest.approx(summary["held_out_rmse"], abs=0.002)
        assert report["held_out_ndcg"] == pytest.approx(summary["held_out_ndcg"], abs=0.005)
        cli("models", "import", model, "--data", target)
        found, found_blocks, found_clusters = answers(target)
        same = [a["cluster"] == b["cluster"] for a, b in zip(found, members, strict=True)]
        assert sum(same) >= 0.999 * len(same)
        assert {member["basis"] for member in found} == {"model"}
        assert sum(b["count"] for b in found_blocks) == sum(b["count"] for b in blocks)
        assert found_clusters[0]["liked"] == clusters[0]["liked"]


def test_ranks_learn_from_events_and_tags_beside_ratings(tmp_path):
    source, model = tmp_path / "source", tmp_path / "fit.model"
    shape = "--users 600 --items 400 --per-user 40 --values stars --exposure 1 --days 100"
    rows = cli("generate", *shape.split())
    files = {
        "": ["user,item,rating,time"]
        + ["{user},{item},{rating},{time}".format(**r) for r in rows[::3]],
        "--events": ["user,item,kind,time"]
        + [
            f"{r['user']},{r['item']},{kind},{r['time'] + later}"
            for r in rows
            for kind, later in [("view", 0), ("buy", 86400)][: 1 + (r["rating"] > 3)]
        ]
        + [f"{r['user']},i{n % 400},impression,{r['time']}" for n, r in enumerate(rows)],
        "--items": ["item,tags"] + [f"i{n},t{n % 7}" for n in range(400)],
    }
    for flag, lines in files.items():
        cli("import", "-", *flag.split(), "--data", source, input="\n".join(lines))
    report = json.loads(run(*mpirun(3, "--data", source, "--output", model, "--format", "jsonl")))
    (alone,) = cli("recompute", "--data", source)
    assert report["event_weights"] == alone["event_weights"]
    assert report["ratings"] == alone["ratings"] == len(rows)
    assert report["seconds_impressions"] > 0
    assert report["held_out_rmse"] == pytest.approx(alone["held_out_rmse"], abs=0.005)
    assert report["held_out_ndcg"] == pytest.approx(alone["held_out_ndcg"], abs=0.02)
    cli("models", "import", model, "--data", source)
    assert {member["basis"] for member in cli("clusters", "users", "--data", source)} == {"model"}


def test_ranks_fit_orders_contexts_and_records(tmp_path):
    store, model = ("--data", tmp_path / "store"), tmp_path / "fit.model"
    new = [shop.product(name, 99) for name in shop.RANGES]
    files = {
        "--items": shop.products() + new,
        "--users": shop.customers(),
        "--events": shop.purchases(),
    }
    for flag, rows in files.items():
        cli("import", "-", flag, *store, input="\n".join(map(json.dumps, rows)))
    run(*mpirun(3, *store, "--output", model))
    cli("models", "import", model, *store)

    def ranges(*command):
        return [shop.range_of(row["item"]) for row in cli(*command, *store)]

    for name in ("tea", "bath"):
        assert ranges("together", f"{name}-1", f"{name}-2", "--count", 5) == [name] * 5
        (similar,) = cli("similar", "items", f"{name}-99", "--count", 1, *store)
        assert shop.range_of(similar["id"]) == name
    only_new = [word for item in new for word in ("--allow", item["id"])]
    for customer, wanted in enumerate([shop.RANGES[:3], shop.RANGES[3:]]):
        assert ranges("recommend", f"c{customer}", *only_new)[0] in wanted
        assert ranges("recommend", "stranger", "--context", shop.region_of(customer))[0] in wanted
    groups = cli("clusters", "users", "--describe", "--groups", *store)
    assert any("plan:family" in group["user_tags"] for group in groups)


def test_more_ranks_than_members_is_no_trouble(tmp_path):
    cli("rate", "a", "x", 1, "--data", tmp_path / "store")
    run(*mpirun(3, "--data", tmp_path / "store", "--output", tmp_path / "fit.model"))
    assert (
        cli("models", "import", tmp_path / "fit.model", "--data", tmp_path / "store")[0]["ratings"]
        == 1
    )


@pytest.mark.parametrize(
    ("second", "words"), [("missing", "no Gingham store"), ("other", "same ratings")]
)
def test_a_failed_rank_fails_the_job_and_leaves_no_model(second, words, tmp_path):
    cli("generate", "--data", tmp_path / "store")
    cli("generate", "--seed", 1, "--data", tmp_path / "other")
    first, last = (
        mpirun(1, "--data", tmp_path / name, "--output", tmp_path / "fit.model")
        for name in ("store", second)
    )
    job = subprocess.run([*first, ":", *last[3:]], capture_output=True, text=True, timeout=120)
    assert job.returncode != 0
    assert words in job.stderr
    assert list(tmp_path.glob("fit.model*")) == []
