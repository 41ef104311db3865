"""Runs the commands and programs in the manual, and compares what they print with what it shows."""

import itertools
import os
import random
import re
import shlex
import subprocess
import sys
from pathlib import Path

import pandas as pd
import pytest
from gingham import Client
from manual import ENVIRONMENT, blocks, follow, steps
from product import GINGHAM, ROOT, cli, eventually, free_port, run

PAGES = ["README.md", *sorted(str(page.relative_to(ROOT)) for page in ROOT.glob("docs/*.md"))]


def words(table):
    """Scores differ a little between processors."""
    return re.sub(r"\d+\.\d+(e-\d+)?|\d+(?= +(model|fold_in))", "SCORE", table).split()


def shape(table):
    """On made-up data, so does the order of items that score nearly the same. List ids are new."""
    return re.sub(r"L[\w-]{20,}|\d+(\.\d+(e-\d+)?)?", "N", table).split()


def test_the_shop_recipe_prints_what_it_shows(tmp_path, start, capsys):
    for printed, shown in follow("docs/shop.md", tmp_path):
        assert words(printed) == words(shown)
    (program,) = blocks("docs/shop.md", "python")
    exec(program.replace("127.0.0.1:7450", start("shop").address), {})
    assert capsys.readouterr().out.split() == re.findall(r"# (\w+)", program)


def test_the_feed_recipe_learns_and_reports_as_it_shows(server):
    names = {}
    for program in blocks("docs/feed.md", "python"):
        exec(program.replace("127.0.0.1:7450", server.address), names)
    with names["client"] as client:
        first, *_, last = client.report()
    assert last.click_rate_low > 1.5 * first.click_rate_high
    ((command, shown),) = steps("docs/feed.md")
    printed = run(*command.split(), *server.flags, env=ENVIRONMENT)
    for ours, theirs in zip(printed.splitlines(), shown.splitlines(), strict=True):
        assert ours.split()[:6] == theirs.split()[:6]  # The clicks differ between processors.


def test_the_campaign_recipe_prints_what_it_shows(tmp_path):
    for printed, shown in follow("docs/campaign.md", tmp_path):
        assert shape(printed) == shape(shown)
    report = cli("report", "--data", tmp_path / "campaign")
    assert sum(row["clicked"] for row in report) == 1


def test_the_warehouse_recipe_prints_what_it_shows(tmp_path):
    for printed, shown in follow("docs/warehouse.md", tmp_path):
        assert shape(printed) == shape(shown)
    (program,) = blocks("docs/warehouse.md", "python")
    assert "24.0" in run(sys.executable, "-c", program, cwd=tmp_path, env=ENVIRONMENT)
    assert len(pd.read_parquet(tmp_path / "lists.parquet")) == 300 * 20


def test_curl_runs_the_shop(start, tmp_path):
    url = start("shop", "--http-writes").url
    for printed, shown in follow(
        "docs/http.md", tmp_path, lambda s: s.replace("127.0.0.1:7451/", url)
    ):
        assert printed.split() == shown.split()


def make_up_films(folder):
    """In the shape of ml-latest-small, with the ids that the examples use."""
    draw = random.Random(1)
    films = [1258, 1261, 1994, 1997, *range(2000, 2100)]
    titles = [f"{film},{'Shining' if film == 1258 else 'Film'},Genre{film % 3}" for film in films]
    ratings = []
    for user, film in itertools.product(range(1, 200), films):
        suits = user % 3 == film % 3
        if draw.random() < (0.5 if suits else 0.1):
            stars, time = draw.randint(2, 4) + suits, draw.randrange(10**9, 15 * 10**8)
            ratings.append(f"{user},{film},{stars},{time}")
    folder.mkdir()
    (folder / "movies.csv").write_text("\n".join(["movieId,title,genres", *titles]))
    (folder / "ratings.csv").write_text("\n".join(["userId,movieId,rating,timestamp", *ratings]))


@pytest.mark.parametrize("page", ["README.md", "docs/tutorial.md"])
def test_the_examples_of_films_print_what_they_show(page, tmp_path):
    """The real data may not be copied here, and with made-up data only the tables' forms match."""
    if real := os.environ.get("GINGHAM_TEST_MOVIELENS"):
        (tmp_path / "ml-latest-small").symlink_to(Path(real).resolve())
    else:
        make_up_films(tmp_path / "ml-latest-small")
    for printed, shown in follow(page, tmp_path):
        if real:
            assert words(printed) == words(shown)
        assert printed.count("\n") == shown.count("\n")
        assert shape(printed.splitlines()[0]) == shape(shown.splitlines()[0])


def test_the_python_reference_and_recipes_run(trained, capsys, tmp_path):
    with Client(trained.address) as client:
        for program in blocks("docs/recipes.md", "python"):
            exec(program, {"client": client})
        assert client.ratings_of("u2") == []
    for program in blocks("docs/python.md", "python"):
        exec(program.replace("127.0.0.1:7450", trained.address), {})
    assert "like_probability" in capsys.readouterr().out

    (tmp_path / "test_shop.py").write_text(*blocks("docs/recipes.md", "py"))
    assert "1 passed" in run(sys.executable, "-m", "pytest", cwd=tmp_path, env=ENVIRONMENT)


def test_the_template_unit_gives_each_shop_its_own_server(tmp_path):
    """systemd is left out: the test runs the unit's command, with its paths under a folder."""
    unit = (ROOT / "packaging/gingham@.service").read_text().replace("\\\n", "")
    command = re.search("ExecStart=gingham (.*)", unit)[1]
    settings = re.search("<<END\n(.*?)END", blocks("docs/shops.md", "sh")[0], re.DOTALL)[1]
    folder = tmp_path / "etc/gingham/shops"
    folder.mkdir(parents=True)
    servers, flags = [], {}

    def moved(text):
        return re.sub("/(etc|var)/", rf"{tmp_path}/\1/", text)

    try:
        for name in ("tea", "toys"):
            port = str(free_port())
            own = settings.replace("tea", name).replace("7460", port).replace("7461", "0")
            (folder / f"{name}.toml").write_text(moved(own))
            (folder / f"{name}.token").write_text(name * 8)
            (folder / f"{name}.tokens").write_text(f"admin {name * 8}\n")
            servers.append(
                subprocess.Popen([GINGHAM, *shlex.split(moved(command.replace("%i", name)))])
            )
            flags[name] = [
                "--server",
                f"127.0.0.1:{port}",
                "--token-file",
                folder / f"{name}.token",
            ]
            health = [GINGHAM, "health", *flags[name][:2]]
            eventually(lambda health=health: subprocess.run(health).returncode == 0)
        cli("rate", "ada", "assam", 5, *flags["tea"])
        cli("backup", *flags["tea"])
        assert cli("export", *flags["toys"]) == []
        assert (
            subprocess.run([GINGHAM, "export", *flags["tea"][:2], *flags["toys"][2:]]).returncode
            == 1
        )
        assert (tmp_path / "var/lib/gingham/shops/tea/backups").is_dir()
    finally:
        for server in servers:
            server.kill()
            server.wait()


@pytest.mark.parametrize("page", PAGES)
def test_every_link_leads_somewhere(page):
    for path, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", (ROOT / page).read_text()):
        target = (ROOT / page).parent / path if path else ROOT / page
        assert target.exists(), path
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text(), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", h).lower().replace(" ", "-") for h in headings]
