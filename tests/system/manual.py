"""Reads the examples in the README and the manual."""

import os
import re

from product import BUILD, ROOT, run

ENVIRONMENT = {**os.environ, "PATH": f"{BUILD}:{os.environ['PATH']}", "no_proxy": "127.0.0.1"}


def blocks(page, language):
    return re.findall(rf"```{language}\n(.*?)```", (ROOT / page).read_text(), re.DOTALL)


def steps(page):
    """Each command, with any here-document, and the output that follows it."""
    for block in blocks(page, "console"):
        for step in re.split(r"^\$ ", block, flags=re.MULTILINE)[1:]:
            lines = r".*?\nEND" if "<<END" in step else r"[^\n]*(?:(?<=[|&\[,])\n +[^\n]*)*"
            yield re.fullmatch(f"({lines})\n(.*)", step, re.DOTALL).groups()


def follow(page, folder, edit=str):
    """Runs a page's commands. Gives what each printed beside what the page shows, if anything.

    The first command sets a variable or a function, and holds for the rest.
    """
    (setting, _), *commands = steps(page)
    results = []
    for command, shown in commands:
        script = edit(f"{setting}\n{command}")
        printed = run("bash", "-ec", script, cwd=folder, env=ENVIRONMENT)
        if shown:
            results.append((printed, shown))
    assert results
    return results
