#!/usr/bin/env bash
# Tests the built product from outside: the clients, the dashboard in Chromium, the package, a real
# Kafka broker, and MPI. Arguments go to pytest.
set -euo pipefail
cd "$(dirname "$0")/.."

scripts/setup.sh --all
scripts/venv.sh --requirement tests/system/requirements.txt --editable clients/python
cmake --preset release --log-level WARNING
cmake --build build/release --parallel "$(nproc)" --target gingham gingham_library gingham-mpi
build/venv/bin/pytest "$@"
