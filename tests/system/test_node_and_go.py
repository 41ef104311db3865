"""The Node and Go packages run the shop recipe, installed outside the checkout."""

import json
import shutil
import subprocess

import pytest
from product import ROOT, run

NODE, GO = ROOT / "clients/node", ROOT / "clients/go"
TOKEN = "keeper-0123456789abcdef"


def check_shop(printed):
    pages = {
        name: set(titles.split(", "))
        for name, titles in (line.split(": ") for line in printed.splitlines()[1:])
    }
    assert printed.startswith("model 1\n")
    assert "Teapot" in pages.pop("home")
    assert pages == {
        "category": {"Java beans"},
        "product": {"Grinder", "Java beans"},
        "buy again": {"Assam"},
        "basket": {"Teapot"},
        "after login": {"Mocha beans"},
        "promoted": {"Grinder"},
        "compared": {"holdout", "usual"},
        "in stock": {"Grinder"},
        "new": {"Chai"},
    }


@pytest.fixture
def guarded(start, tmp_path):
    (tmp_path / "tokens").write_text(f"admin {TOKEN}\n")
    return start("guarded", "--tokens-file", tmp_path / "tokens")


@pytest.fixture(scope="module")
def node_app(tmp_path_factory):
    app = tmp_path_factory.mktemp("node")
    run("npm", "ci", "--silent", cwd=NODE)
    run("npm", "pack", "--silent", "--pack-destination", app, cwd=NODE)
    (app / "package.json").write_text('{"type": "module"}')
    run("npm", "install", "--silent", *app.glob("*.tgz"), cwd=app)
    shutil.copy(NODE / "examples/shop.js", app)
    return app


def test_the_node_package(node_app, server, guarded):
    check_shop(run("node", "shop.js", server.address, cwd=node_app))
    script = """import { connect } from "gingham";
        const client = connect(process.argv[1], { token: process.argv[2] });
        console.log((await client.getStatus({})).ratings);"""
    command = ("node", "--input-type=module", "-e", script, guarded.address, TOKEN)
    assert run(*command, cwd=node_app) == "0n\n"


def test_the_node_package_has_types(node_app):
    (node_app / "wrong.ts").write_text(
        'import { connect } from "gingham"; connect().recommend({ count: "ten" });'
    )
    options = (
        "--noEmit --strict --checkJs --skipLibCheck --module nodenext --types node --typeRoots"
    )
    command = [
        NODE / "node_modules/.bin/tsc",
        *options.split(),
        NODE / "node_modules/@types",
        "shop.js",
        "wrong.ts",
    ]
    errors = subprocess.run(command, cwd=node_app, capture_output=True, text=True).stdout
    assert errors.startswith("wrong.ts") and errors.count("error TS") == 1, errors


@pytest.mark.parametrize("encoding", ["json", "binary"])
def test_a_stock_connect_client(node_app, start, encoding):
    shutil.copy(ROOT / "tests/system/stock_connect.js", node_app)
    program = (
        (node_app / "shop.js").read_text().replace('from "gingham"', 'from "./stock_connect.js"')
    )
    (node_app / "stock_shop.js").write_text(program)
    check_shop(
        run("node", "stock_shop.js", start("store", "--http-writes").url, encoding, cwd=node_app)
    )


needs_go = pytest.mark.skipif(not shutil.which("go"), reason="Go is not installed")


@needs_go
def test_the_go_module(guarded, tmp_path):
    app = tmp_path / "app"
    shutil.copytree(GO / "examples/shop", app)
    run("go", "mod", "init", "shop", cwd=app)
    run("go", "mod", "edit", "-replace", f"gingham={GO}", cwd=app)
    run("go", "mod", "tidy", cwd=app)
    check_shop(run("go", "run", ".", guarded.address, TOKEN, cwd=app))


@needs_go
def test_grpcurl_finds_the_calls_by_reflection(trained):
    grpcurl = (
        "go",
        "tool",
        "-modfile",
        "tools.mod",
        "grpcurl",
        "-plaintext",
        "-d",
        '{"user": "u1"}',
    )
    reply = run(*grpcurl, trained.address, "gingham.v1.QueryService/Recommend", cwd=GO)
    assert len(json.loads(reply)["items"]) == 10
