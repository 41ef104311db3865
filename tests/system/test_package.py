"""What users install, tried outside the checkout."""

import sys

import pytest
from product import BUILD, ROOT, cli, run

PROGRAM = """
#include <gingham/recommender.h>
#include <iostream>

int main() {
  std::vector<gingham::Recommender::Rating> ratings;
  for (int user = 0; user < 40; ++user)
    for (int item = user < 2 ? 2 : 0; item < 40; ++item)
      ratings.push_back({std::to_string(user), std::to_string(item),
                         user % 2 == item % 2 ? 5. : 1.});
  const auto model = gingham::Recommender::Fit(ratings);
  std::cout << model.Recommend("1", 1).at(0).item << (model.Predict("1", "0").rating < 2)
            << (model.UserCluster("0")->cluster != model.UserCluster("1")->cluster);
  try { gingham::Recommender::Fit({}); }
  catch (const std::runtime_error& e) { std::cout << e.what(); }
}
"""
PROJECT = """
cmake_minimum_required(VERSION 3.25)
project(app CXX)
find_package(gingham 0.1 REQUIRED)
add_executable(app app.cc)
target_link_libraries(app gingham::core)
"""
SCRIPT = """
import sys, gingham
with gingham.Client(sys.argv[1]) as client:
    client.put([("a", "x", 5), ("b", "x", 5), ("b", "y", 4)])
    client.recompute()
    print(client.recommend("a").items[0].id)
"""


@pytest.fixture(scope="module")
def usr(tmp_path_factory):
    """The .deb, unpacked."""
    folder = tmp_path_factory.mktemp("package")
    run("cpack", "-B", folder, cwd=BUILD)
    (package,) = folder.glob("*.deb")
    assert "librocksdb" in run("dpkg-deb", "--field", package, "Depends")
    run("dpkg-deb", "--extract", package, folder / "root")
    return folder / "root/usr"


def test_the_packaged_binary_runs_the_job_with_the_sample_config(usr, start, tmp_path):
    binary = usr / "bin/gingham"
    assert (usr / "lib/systemd/system/gingham.service").exists()
    assert (usr / "lib/systemd/system/gingham@.service").exists()
    assert (usr / "share/man/man1/gingham.1").exists()
    assert (usr / "share/bash-completion/completions/gingham").exists()
    config = usr / "share/gingham/gingham.toml"
    server = start("store", "--config", config, "--backup-dir", tmp_path / "backups", binary=binary)
    (tmp_path / "ratings.csv").write_text(run(binary, "generate", "--users", 200, "--items", 200))
    cli("import", tmp_path / "ratings.csv", *server.flags, binary=binary)
    cli("recompute", *server.flags, binary=binary)
    assert len(cli("recommend", "u1", *server.flags, binary=binary)) == 10
    assert "Gingham" in server.get("")[1]


def test_a_cmake_project_uses_the_library(usr, tmp_path):
    (tmp_path / "app.cc").write_text(PROGRAM)
    (tmp_path / "CMakeLists.txt").write_text(PROJECT)
    run("cmake", "-G", "Ninja", "-B", "build", f"-DCMAKE_PREFIX_PATH={usr}", cwd=tmp_path)
    run("cmake", "--build", "build", cwd=tmp_path)
    assert run(tmp_path / "build/app") == "111there are no ratings to fit"
    assert [path.name for path in (usr / "include").rglob("*.h")] == ["recommender.h"]


def test_the_python_client_works_from_a_wheel(server, tmp_path):
    run(
        sys.executable,
        "-m",
        "build",
        "--no-isolation",
        "--outdir",
        tmp_path,
        ROOT / "clients/python",
    )
    run(sys.executable, "-m", "venv", tmp_path / "venv")
    run(tmp_path / "venv/bin/pip", "install", *tmp_path.glob("*.whl"))
    assert run(tmp_path / "venv/bin/python", "-c", SCRIPT, server.address, cwd=tmp_path) == "y\n"
