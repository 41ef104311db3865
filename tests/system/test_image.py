"""The container image, unpacked by umoci and run with no network but its own loopback."""

import json
import re
import shlex
import tarfile

import yaml
from product import GINGHAM, ROOT, run

# The root is read-only, as under the Compose file. `inside` is what a runtime's exec does.
SESSION = """
ip link set lo up
mount --bind root root && mount -o remount,bind,ro root
for folder in dev proc; do mount --rbind /$folder root/$folder; done
mount --bind volume root/data && mount --bind secrets root/run/secrets
mount -t tmpfs none root/tmp
enter=(env -i {environment} "$(command -v unshare)"
  --map-user {user} --map-group {user} --root root)
inside() {{ "${{enter[@]}}" "$@"; }}
trap 'kill $server 2>/dev/null || true' EXIT
start() {{
  "${{enter[@]}}" {serve} & server=$!
  until inside {health} >/dev/null 2>&1; do kill -0 $server; sleep 0.1; done
}}

if inside {health}; then exit 1; fi
start
if inside gingham status --token-file /run/secrets/wrong; then exit 1; fi
inside gingham import - <ratings.csv
inside gingham recompute >/dev/null
kill $server && wait $server
start
inside gingham export --user zoë
inside gingham recommend u1 --count 1 --format jsonl
"""


def test_it_goes_from_a_file_to_a_recommendation(tmp_path):
    archive = run(ROOT / "scripts/image.sh", tmp_path).splitlines()[-1]
    (tmp_path / "image").mkdir()
    run("tar", "-xf", archive, "-C", tmp_path / "image")
    (listed,) = json.loads((tmp_path / "image/manifest.json").read_text())
    config = json.loads((tmp_path / "image" / listed["Config"]).read_text())["config"]
    service = yaml.safe_load((ROOT / "packaging/compose.yaml").read_text())["services"]["gingham"]
    assert listed["RepoTags"] == [service["image"]]
    version = service["image"].partition(":")[2]
    run("umoci", "raw", "unpack", "--rootless", "--image", f"image:{version}", "root", cwd=tmp_path)

    user = int(config["User"].partition(":")[0])
    with tarfile.open(tmp_path / "image" / listed["Layers"][0]) as layer:
        assert {each.name for each in layer if each.uid == user} == {"./data"}
        assert all(each.mode & 0o4 for each in layer)
    assert list(config["Volumes"]) == ["/data"]

    for folder in ("volume", "secrets"):
        (tmp_path / folder).mkdir()
    for name, text in {"token": "s" * 24, "tokens": "admin " + "s" * 24, "wrong": "w" * 24}.items():
        (tmp_path / "secrets" / name).write_text(text + "\n")
    # The last row needs the image's encodings and its time zones.
    ratings = run(GINGHAM, "generate", "--users", 200, "--items", 100, "--days", 9)
    (tmp_path / "ratings.csv").write_text(
        ratings + "zoë,i1,1,2024-01-31T21:00:00[Asia/Tokyo]\n", encoding="windows-1252"
    )
    session = SESSION.format(
        environment=shlex.join(
            config["Env"] + ["=".join(e) for e in service["environment"].items()]
        ),
        user=user,
        serve=shlex.join(config["Entrypoint"] + config["Cmd"]),
        health=shlex.join(config["Healthcheck"]["Test"][1:]),
    )
    namespaces = "--map-root-user", "--mount", "--net"
    printed = run("unshare", *namespaces, "bash", "-ec", session, cwd=tmp_path, timeout=120)
    assert "zoë,i1,1,1706702400\n" in printed
    assert re.fullmatch(r"i\d+", json.loads(printed.splitlines()[-1])["item"])
