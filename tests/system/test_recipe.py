"""Runs the commands in docs/shop.md, and compares what they print with what the page shows."""

import os
import re

from product import BUILD, ROOT, run

PAGE = ROOT / "docs/shop.md"


def steps(text):
    """Each command, with any here-document, and the output that follows it."""
    for block in re.findall(r"```console\n(.*?)```", text, re.DOTALL):
        for step in re.split(r"^\$ ", block, flags=re.MULTILINE)[1:]:
            end = step.index("\nEND\n") + 4 if "<<END" in step else step.index("\n")
            yield step[:end], step[end + 1 :]


def words(table):
    """Scores differ a little between processors."""
    return re.sub(r"\d+\.\d+(e-\d+)?", "SCORE", table).split()


def test_the_shop_recipe_prints_what_it_shows(tmp_path, start, capsys):
    text = PAGE.read_text()
    (setting, _), *commands = steps(text)
    environment = {**os.environ, "PATH": f"{BUILD}:{os.environ['PATH']}"}
    for command, shown in commands:
        printed = run("bash", "-ec", f"{setting}\n{command}", cwd=tmp_path, env=environment)
        assert not shown or words(printed) == words(shown), command
    assert sum(bool(shown) for _, shown in commands) >= 6

    (program,) = re.findall(r"```python\n(.*?)```", text, re.DOTALL)
    exec(program.replace("127.0.0.1:7450", start("shop").address), {})
    assert capsys.readouterr().out == "java\n"
