#!/usr/bin/env bash
# Measures Gingham beside its peers, which it installs from PyPI.
#
#   scripts/benchmark.sh quality FILE [--like-threshold X]   accuracy on any ratings file
#   scripts/benchmark.sh stream FILE...                      the same for files replayed in time order
#   scripts/benchmark.sh clusters FILE...                    clusters and their cost, on any files
#   scripts/benchmark.sh updates FILE...                     updates beside cold runs, on any files
#   scripts/benchmark.sh costs FILE                          what a server costs on a log of events
#   scripts/benchmark.sh soak FILE [--minutes N]             a server under a steady stream of it
#   scripts/benchmark.sh memory FILE...                      runs' memory beside its estimate
#   scripts/benchmark.sh baskets FILE                        `together`, on a file of purchases
#   scripts/benchmark.sh new_items LOG RECORDS               items that have only a record
#   scripts/benchmark.sh loop [WORLD...]                     clicks from simulated visitors
#   scripts/benchmark.sh impressions                         what impressions cost
#   scripts/benchmark.sh speed [GROUP...]                    the rows of docs/performance.md
set -euo pipefail

root=$(cd "$(dirname "$0")/.." && pwd)
if [[ ! ${1:-} =~ ^(quality|stream|clusters|updates|costs|soak|memory|baskets|new_items|loop|impressions|speed)$ ]]; then
  echo "usage: $0 quality FILE [--like-threshold X], $0 stream|clusters|updates|memory FILE..., $0 costs|soak|baskets FILE, $0 new_items LOG RECORDS, $0 loop [WORLD...], $0 impressions, or $0 speed [GROUP...]" >&2
  exit 2
fi
(
  cd "$root"
  scripts/setup.sh --all
  # LIBMF's package builds without its vector code and OpenMP unless it is told to use them.
  flags="-O3 -fopenmp -DUSEOMP"
  if grep -qw avx /proc/cpuinfo; then flags+=" -mavx -DUSEAVX"; fi
  CFLAGS=$flags CXXFLAGS=$flags LDFLAGS=-fopenmp \
    scripts/venv.sh --no-cache-dir --requirement tests/benchmarks/requirements.txt
  scripts/venv.sh --editable clients/python
  cmake --preset release --log-level WARNING
  cmake --build build/release --target gingham gingham_bench gingham-mpi
) >&2
exec "$root/build/venv/bin/python" "$root/tests/benchmarks/$1.py" "${@:2}"
