"""The wheel that carries the server, in a root that has only Python and the C and C++ runtimes."""

import re
import shutil
import sys
import sysconfig
from pathlib import Path

from product import ROOT, run

SCRIPT = """
import os, subprocess, gingham
assert not os.path.exists("/usr/lib/gcc")
with open("/tmp/ratings.csv", "w") as file:
    subprocess.run("gingham generate --users 200 --items 100".split(), stdout=file, check=True)
with gingham.local("/tmp/store") as client:
    client.import_file("/tmp/ratings.csv")
    client.recompute()
    print(client.recommend("u1").items[0].id)
"""


def libraries_of(*programs):
    return {Path(path) for path in re.findall(r"(/\S+) \(0x", run("ldd", *programs))}


def test_it_goes_from_a_file_to_a_recommendation(tmp_path):
    wheel = run(ROOT / "scripts/wheel.sh", tmp_path / "dist").splitlines()[-1]
    venv, root = tmp_path / "venv", tmp_path / "root"
    run(sys.executable, "-m", "venv", venv)
    run(venv / "bin/pip", "install", wheel)
    assert (venv / "share/man/man1/gingham.1").exists()
    assert any(venv.glob("lib/*/site-packages/gingham/licenses/librocksdb*"))

    python, standard = (venv / "bin/python").resolve(), Path(sysconfig.get_path("stdlib"))
    modules = [*standard.glob("lib-dynload/_ctypes.*"), *venv.rglob("cygrpc*.so")]
    needed = libraries_of(python, *modules, shutil.which("cmake"))
    runtime = r"ld-|lib(c|m|dl|rt|pthread|util|z|ffi|gcc_s|stdc\+\+|python[\d.]+)\.so"
    for path in [python, *(path for path in needed if re.match(runtime, path.name))]:
        (root / path.parent.relative_to("/")).mkdir(parents=True, exist_ok=True)
        shutil.copy(path, root / path.relative_to("/"))
    unused = shutil.ignore_patterns("site-packages", "test", "config-*", "__pycache__")
    shutil.copytree(standard, root / standard.relative_to("/"), ignore=unused)
    for link in (venv / "bin").glob("python*"):
        link.unlink()
        link.symlink_to(python)
    shutil.copytree(venv, root / venv.relative_to("/"), symlinks=True)
    for folder in ("tmp", "dev", "proc"):
        (root / folder).mkdir(exist_ok=True)

    enter = """mount --rbind /dev "$0/dev" && mount --rbind /proc "$0/proc" &&
        exec env -i PATH="$1/bin" "$(command -v chroot)" "$0" python -c "$2" """
    printed = run("unshare", "--map-root-user", "--mount", "sh", "-c", enter, root, venv, SCRIPT)
    assert re.fullmatch(r"i\d+\n", printed)
