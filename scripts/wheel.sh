#!/usr/bin/env bash
# Builds a Python wheel that carries the server and its libraries.
#
#   scripts/wheel.sh [FOLDER]      where to put it; build/wheel by default
set -euo pipefail
output=$(realpath --canonicalize-missing "${1:-$(dirname "$0")/../build/wheel}")
cd "$(dirname "$0")/.."

scripts/setup.sh python3-venv
scripts/venv.sh --requirement packaging/requirements.txt
cmake --preset release --log-level WARNING
cmake --build build/release --parallel "$(nproc)" --target gingham

files=$(mktemp --directory)
trap 'rm -r "$files"' EXIT
install -D --strip build/release/gingham "$files/bin/gingham"
cp -r build/release/share "$files"

packaging/licenses.sh build/release/gingham "$files/licenses"

# auditwheel takes Expat to be on every machine, but slim images lack it. Another name gets it copied.
PATH=$PWD/build/venv/bin:$PATH
cp "$(pkg-config --variable libdir expat)/libexpat.so.1" "$files/libexpat-copy.so.1"
patchelf --replace-needed libexpat.so.1 libexpat-copy.so.1 "$files/bin/gingham"

GINGHAM_SERVER_FILES=$files build/venv/bin/python -m build --wheel --no-isolation \
  --outdir "$files/plain" . >/dev/null
LD_LIBRARY_PATH=$files auditwheel repair --wheel-dir "$files/whole" "$files"/plain/*.whl \
  2>"$files/log" || { cat "$files/log" >&2 && exit 1; }
mkdir -p "$output"
for wheel in "$files"/whole/*.whl; do
  mv "$wheel" "$output"
  echo "$output/${wheel##*/}"
done
