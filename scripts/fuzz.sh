#!/usr/bin/env bash
# Runs libFuzzer on the file reader, under AddressSanitizer and UBSan.
#
#   scripts/fuzz.sh [SECONDS]
set -euo pipefail
cd "$(dirname "$0")/.."

scripts/setup.sh --all
mkdir -p build/fuzz/corpus
read -ra libraries < <(pkg-config --libs fmt zlib absl_time)
clang++-19 -std=c++20 -O1 -g -DNDEBUG -D_GLIBCXX_ASSERTIONS -I . \
  -fsanitize=fuzzer,address,undefined -fno-sanitize-recover=all \
  tests/fuzz/file_reader_fuzzer.cc files/*.cc text/text.cc \
  storage/write_checks.cc storage/files.cc "${libraries[@]}" -o build/fuzz/file_reader_fuzzer
build/fuzz/file_reader_fuzzer build/fuzz/corpus -dict=tests/fuzz/file_reader.dict -max_len=600 \
  -artifact_prefix=build/fuzz/ -timeout=10 -max_total_time="${1:-600}"
