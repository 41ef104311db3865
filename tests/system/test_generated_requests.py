"""Every call over HTTP, with requests that schemathesis makes from the OpenAPI description.

GINGHAM_TEST_ROUNDS sets the random requests for each call, and GINGHAM_TEST_SEED their seed.
"""

import os
import sys
from pathlib import Path

from product import cli, run

CHECKS = "not_a_server_error,content_type_conformance,response_schema_conformance"


def test_no_request_breaks_the_server_or_gets_a_reply_outside_the_description(start, tmp_path):
    server = start("store", "--http-writes", "--backup-dir", tmp_path / "backups")
    shape = "--users 60 --items 40 --user-clusters 2 --item-clusters 2 --per-user 30"
    cli("generate", *shape.split(), *server.flags)
    cli("recompute", *server.flags)
    report = run(
        Path(sys.executable).with_name("schemathesis"),
        "run",
        server.url + "openapi.json",
        f"--checks={CHECKS}",
        "--phases=coverage,fuzzing",
        f"--max-examples={os.environ.get('GINGHAM_TEST_ROUNDS', 15)}",
        f"--seed={os.environ.get('GINGHAM_TEST_SEED', 1)}",
        "--generation-database=none",
        "--suppress-health-check=all",
        cwd=tmp_path,
        env={**os.environ, "no_proxy": "127.0.0.1"},
    )
    assert "passed" in report
    assert cli("recompute", "--full", *server.flags)[0]["ratings"] > 1000
    assert cli("recommend", "u1", *server.flags)
