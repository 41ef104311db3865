#!/usr/bin/env bash
# Builds and runs the GoogleTest suites.
#
#   scripts/test.sh [release|asan|tsan] [CTEST OPTIONS...]
#
# asan is AddressSanitizer with UBSan. tsan is ThreadSanitizer, on the concurrency tests.
set -euo pipefail
cd "$(dirname "$0")/.."

preset=release
if [[ ${1:-} =~ ^(release|asan|tsan)$ ]]; then
  preset=$1
  shift
fi
target=(all_tests)
choice=()
if [[ $preset == tsan ]]; then
  target=(concurrency_tests)
  choice=(--label-regex concurrency)
  export TSAN_OPTIONS="halt_on_error=1 suppressions=$PWD/tests/concurrency/tsan.supp"
fi

scripts/setup.sh
cmake --preset "$preset" --log-level WARNING
cmake --build "build/$preset" --parallel "$(nproc)" --target "${target[@]}"
ctest --test-dir "build/$preset" --parallel "$(nproc)" --output-on-failure --no-tests=error \
  "${choice[@]}" "$@"
