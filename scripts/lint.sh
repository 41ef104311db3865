#!/usr/bin/env bash
# Runs every language's formatter check and linter.
set -euo pipefail
cd "$(dirname "$0")/.."

files() { git ls-files -z --cached --others --exclude-standard -- "$@"; }

scripts/setup.sh --all
scripts/venv.sh --requirement tests/system/requirements.txt --editable clients/python
npm --prefix .ci ci --silent

echo "Shell, Python, JavaScript, Protobuf and Go"
files '*.sh' .ci/run 'packaging/p*' | xargs -0 shellcheck
build/venv/bin/ruff format --check --quiet
build/venv/bin/ruff check --quiet
build/venv/bin/mypy
.ci/node_modules/.bin/eslint --config .ci/eslint.config.mjs service/http/assets clients/node tests/system
files '*.js' '*.mjs' '*.css' '*.html' | xargs -0 .ci/node_modules/.bin/prettier --print-width 100 --check
.ci/node_modules/.bin/buf lint proto
.ci/node_modules/.bin/buf breaking proto --against tests/released/protos.binpb
generated=$(mktemp --directory)
trap 'rm -r "$generated"' EXIT
clients/go/generate.sh "$generated"
diff --brief --recursive "$generated/ginghamv1" clients/go/ginghamv1 ||
  { echo "The protos have changed: run clients/go/generate.sh" >&2 && exit 1; }
(cd clients/go && go vet ./... && ! gofmt -l . | grep .)

echo "C++"
files '*.h' '*.cc' | xargs -0 clang-format-19 --dry-run --Werror
cmake --preset release --log-level WARNING
cmake --build build/release --parallel "$(nproc)" --target tidy -- -k 0
