#!/usr/bin/env bash
# Makes build/venv if it is missing, and installs into it what pip's arguments name.
set -euo pipefail
cd "$(dirname "$0")/.."

[[ -x build/venv/bin/pip ]] || python3 -m venv build/venv
build/venv/bin/pip install --quiet --disable-pip-version-check "$@"
