"""What programs may rely on in a binary: its commands, flags, output keys, routes and metrics.

surface.py RELEASED_BINARY > tests/released/surface.json
"""

import json
import re
import sys
import tempfile
from pathlib import Path

from product import Server, cli, run

# Each of these prints keys. They run in this order.
COMMANDS = (
    "generate --users 60 --items 40 --user-clusters 2 --item-clusters 2 --per-user 30",
    "rate a i1 1",
    "import {folder}/ratings.csv --titles {folder}/titles.csv",
    "import {folder}/ratings.csv --dry-run",
    "import {folder}/ratings.csv --unrated 0",
    "import {folder}/events.csv --events",
    "import {folder}/events.csv --events --dry-run",
    "import {folder}/items.csv --items",
    "event a i2 view",
    "items set i1 --tags Tea --number price=2",
    "items get i1",
    "items search One",
    "recompute",
    "export",
    "export --events",
    "clusters name items 1 First",
    "clusters users",
    "clusters items --describe",
    "blocks",
    "predict u1 i1 --explain",
    "recommend u1",
    "recommend u1 --explain",
    "trending",
    "rank u1 i1 i2",
    "audience i1",
    "similar items i1",
    "similar users u1",
    "models list",
    "models activate 1",
    "models export {folder}/a.model",
    "models import {folder}/a.model",
    "delete --user a",
    "status",
    "evaluate",
    "backup --backup-dir {folder}/backups",
    "compact",
    "salvage",
)
ROUTES = (
    "status",
    "models",
    "ratings?user=u1",
    "events?user=b",
    "titles?items=i1",
    "items?items=i1",
    "search-items?text=One&count=2",
    "user-clusters?users=u1",
    "item-clusters?items=i1",
    "clusters?side=users",
    "members?side=users&cluster=1&page_size=2",
    "blocks",
    "predict?user=u1&item=i1&explain=true",
    "recommend?user=u1&count=2&allow=i1&deny=i2",
    "trending?cluster=1&filter=tags:Tea&include_records=true",
    "rank?user=u1&items=i1&explain=true",
    "audience?item=i1&count=2",
    "similar-items?item=i1&count=2",
    "similar-users?user=u1",
    "matrix",
)


def surface(binary, folder):
    """Lists of names, by where they appear."""
    names = {}
    for command in re.findall(r"^  (\S+(?: \S+)?)  ", run(binary, "--help"), re.MULTILINE):
        text = run(binary, *command.split(), "--help")
        names[f"flags of {command}"] = re.findall(r"^  (--[\w-]+)", text, re.MULTILINE)

    (folder / "ratings.csv").write_text("user,item,rating\nb,i1,1\n")
    (folder / "titles.csv").write_text("item,title\ni1,One\n")
    (folder / "events.csv").write_text("user,item,kind\nb,i1,view\n")
    (folder / "items.csv").write_text("item,title,tags\ni2,Two,Tea\n")
    for command in COMMANDS:
        words = command.format(folder=folder).split()
        keys = cli(*words, "--data", folder / "store", binary=binary)[-1]
        names[f"keys of {command}"] = [key for key in keys if not key.startswith("seconds_")]

    server = Server(folder / "store", binary=binary)
    try:
        for route in ROUTES:
            names[f"keys of /api/{route}"] = list(json.loads(server.get(f"api/{route}")[1]))
        names["metrics"] = sorted(re.findall(r"# TYPE (\w+)", server.get("metrics")[1]))
    finally:
        server.kill()
    return names


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as name:
        entries = surface(sys.argv[1], Path(name)).items()
    lines = (f"  {json.dumps(place)}: {json.dumps(names)}" for place, names in entries)
    print("{\n" + ",\n".join(lines) + "\n}")
