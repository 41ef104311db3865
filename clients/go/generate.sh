#!/usr/bin/env bash
# Generates the package ginghamv1 from the protos.
set -euo pipefail
cd "$(dirname "$0")"

options=module=gingham-example
protos=()
for path in ../../proto/gingham/v1/*.proto; do
  protos+=("${path#../../proto/}")
  options+=",M${protos[-1]}=gingham-example/ginghamv1"
done
protoc -I ../../proto "${protos[@]}" \
  --plugin "protoc-gen-go=$(go tool -n protoc-gen-go)" --go_out "$options:." \
  --plugin "protoc-gen-go-grpc=$(go tool -n protoc-gen-go-grpc)" --go-grpc_out "$options:."
