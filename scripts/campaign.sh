#!/usr/bin/env bash
# Runs the fault campaign at length, and prints how each kind of fault ended.
#
#   scripts/campaign.sh [FAULTS [SEED]]
#
# It is much quicker with TMPDIR on a file system in memory, such as /dev/shm.
set -euo pipefail
cd "$(dirname "$0")/.."

scripts/setup.sh
cmake --preset release --log-level WARNING
cmake --build build/release --target campaign_tests
GINGHAM_TEST_ROUNDS=${1:-10000} GINGHAM_TEST_SEED=${2:-0} build/release/tests/campaign_tests 2>&1 |
  grep -v 'Z warning: '
