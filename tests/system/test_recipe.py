"""Runs the commands and programs in the manual, and compares what they print with what it shows."""

import os
import re
import sys

from gingham import Client
from product import BUILD, ROOT, run

PAGE = ROOT / "docs/shop.md"
ENVIRONMENT = {**os.environ, "PATH": f"{BUILD}:{os.environ['PATH']}", "no_proxy": "127.0.0.1"}


def steps(text):
    """Each command, with any here-document, and the output that follows it."""
    for block in re.findall(r"```console\n(.*?)```", text, re.DOTALL):
        for step in re.split(r"^\$ ", block, flags=re.MULTILINE)[1:]:
            lines = r".*?\nEND" if "<<END" in step else r"[^\n]*(?:\n    [^\n]*)*"
            yield re.fullmatch(f"({lines})\n(.*)", step, re.DOTALL).groups()


def programs(page):
    return re.findall(r"```python\n(.*?)```", page.read_text(), re.DOTALL)


def words(table):
    """Scores differ a little between processors."""
    return re.sub(r"\d+\.\d+(e-\d+)?|\d+(?= +(model|fold_in))", "SCORE", table).split()


def test_the_shop_recipe_prints_what_it_shows(tmp_path, start, capsys):
    text = PAGE.read_text()
    (setting, _), *commands = steps(text)
    for command, shown in commands:
        printed = run("bash", "-ec", f"{setting}\n{command}", cwd=tmp_path, env=ENVIRONMENT)
        assert not shown or words(printed) == words(shown), command
    assert sum(bool(shown) for _, shown in commands) >= 6

    (program,) = programs(PAGE)
    exec(program.replace("127.0.0.1:7450", start("shop").address), {})
    assert capsys.readouterr().out == "java\ngrinder\nchai holdout\n"


def test_the_feed_recipe_learns_and_reports_as_it_shows(server):
    page, names = ROOT / "docs/feed.md", {}
    for program in programs(page):
        exec(program.replace("127.0.0.1:7450", server.address), names)
    with names["client"] as client:
        first, *_, last = client.report()
    assert last.click_rate_low > 1.5 * first.click_rate_high
    ((command, shown),) = steps(page.read_text())
    printed = run(*command.split(), *server.flags, env=ENVIRONMENT)
    for ours, theirs in zip(printed.splitlines(), shown.splitlines(), strict=True):
        assert ours.split()[:6] == theirs.split()[:6]  # The clicks differ between processors.


def test_curl_runs_the_shop(start):
    server = start("shop", "--http-writes")
    text = (ROOT / "docs/http.md").read_text().replace("127.0.0.1:7451/", server.url)
    (function, _), *commands = steps(text)
    assert len(commands) >= 8
    for command, shown in commands:
        printed = run("bash", "-ec", f"{function}\n{command}", env=ENVIRONMENT)
        assert printed.split() == shown.split(), command


def test_the_python_reference_and_recipes_run(trained, capsys):
    with Client(trained.address) as client:
        for program in programs(ROOT / "docs/recipes.md"):
            exec(program, {"client": client})
        assert client.ratings_of("u2") == []
    for program in programs(ROOT / "docs/python.md"):
        exec(program.replace("127.0.0.1:7450", trained.address), {})
    assert "like_probability" in capsys.readouterr().out


def test_the_readme_goes_from_a_file_to_a_recommendation(tmp_path):
    (tmp_path / "build").mkdir()
    (tmp_path / "build/ratings.csv").write_text(run("gingham", "generate", env=ENVIRONMENT))
    (program,) = programs(ROOT / "README.md")
    assert len(run(sys.executable, "-c", program, cwd=tmp_path, env=ENVIRONMENT).splitlines()) == 3
