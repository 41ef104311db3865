#!/usr/bin/env bash
# Runs libFuzzer on the readers of text, of archives and workbooks, of filters, or of JSON calls,
# under AddressSanitizer and UBSan.
#
#   scripts/fuzz.sh [SECONDS [file_reader|archive|filter|json]]
set -euo pipefail
cd "$(dirname "$0")/.."

scripts/setup.sh --all
target=${2:-file_reader}
case $target in
  file_reader | archive) sources=(files/*.cc storage/{files,item,list_id,write_checks}.cc core/{base/coding,base/random,model/kind_names}.cc) ;;
  filter) sources=(service/engine/lists/filter.cc) ;;
  json)
    mkdir -p build/fuzz/generated
    protoc -I proto --cpp_out build/fuzz/generated proto/gingham/v1/*.proto
    sources=(service/grpc/json.cc build/fuzz/generated/gingham/v1/*.cc)
    ;;
  *)
    echo "usage: $0 [SECONDS [file_reader|archive|filter|json]]" >&2
    exit 2
    ;;
esac
mkdir -p "build/fuzz/$target.corpus"
read -ra libraries < <(pkg-config --libs fmt libxxhash protobuf zlib libarchive expat libutf8proc absl_{strings,time,hash,raw_hash_set})
compiler=(clang++-19 -std=c++20 -O1 -g -DNDEBUG -D_GLIBCXX_ASSERTIONS -I . -I build/fuzz/generated
  "-fsanitize=fuzzer,address,undefined" -fno-sanitize-recover=all)
sources+=("tests/fuzz/${target}_fuzzer.cc" text/text.cc)
objects=("${sources[@]/#/build/fuzz/}")
mkdir -p "${objects[@]%/*}"
printf '%s\n' "${sources[@]}" |
  xargs -P "$(nproc)" -I{} ccache "${compiler[@]}" -c {} -o build/fuzz/{}.o
"${compiler[@]}" "${objects[@]/%/.o}" "${libraries[@]}" -o "build/fuzz/$target"
"build/fuzz/$target" "build/fuzz/$target.corpus" -dict="tests/fuzz/$target.dict" -max_len=600 \
  -artifact_prefix=build/fuzz/ -len_control=0 -timeout=10 -max_total_time="${1:-600}"
