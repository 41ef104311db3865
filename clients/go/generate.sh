#!/usr/bin/env bash
# Generates the package ginghamv1 from the protos. It is committed, so that applications need no
# protoc.
#
#   generate.sh [FOLDER]      writes FOLDER/ginghamv1; this folder by default
set -euo pipefail
output=$(realpath "${1:-$(dirname "$0")}")
cd "$(dirname "$0")"

options=module=gingham
protos=()
for path in ../../proto/gingham/v1/*.proto; do
  protos+=("${path#../../proto/}")
  options+=",M${protos[-1]}=gingham/ginghamv1"
done
protoc -I ../../proto "${protos[@]}" \
  --plugin "protoc-gen-go=$(go tool -modfile tools.mod -n protoc-gen-go)" \
  --plugin "protoc-gen-go-grpc=$(go tool -modfile tools.mod -n protoc-gen-go-grpc)" \
  --go_out "$options:$output" --go-grpc_out "$options:$output"
