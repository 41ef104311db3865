#!/usr/bin/env bash
# Installs the Debian 12 packages that are missing, with sudo when not root.
#
#   scripts/setup.sh              what it takes to build and test Gingham
#   scripts/setup.sh --all        also Open MPI, the linters, and what the system tests drive
#   scripts/setup.sh PACKAGE...   also these
#   scripts/setup.sh --check      install nothing, and fail with the command if a build lacks any
set -euo pipefail

packages=(
  g++ cmake ninja-build pkg-config
  libeigen3-dev libtbb-dev libhwy-dev libxxhash-dev libfmt-dev
  librocksdb-dev libsnappy-dev liblz4-dev libzstd-dev libbz2-dev libgflags-dev zlib1g-dev
  libgrpc++-dev libprotobuf-dev protobuf-compiler protobuf-compiler-grpc libabsl-dev libssl-dev
  libcli11-dev libspdlog-dev libtomlplusplus-dev nlohmann-json3-dev libutfcpp-dev libutf8proc-dev
  libmicrohttpd-dev libgnutls28-dev prometheus-cpp-dev librdkafka-dev libarchive-dev libexpat1-dev
)
[[ ${1:-} == --check ]] || packages+=(ccache openssl tzdata libgtest-dev libgmock-dev)

case "${1:-}" in
  "" | --check) ;;
  --all)
    packages+=(
      libopenmpi-dev openmpi-bin
      clang-19 libclang-rt-19-dev clang-format-19 clang-tidy-19 shellcheck
      git file dpkg-dev python3-venv python3-dev chromium fonts-dejavu-core
      curl jq groff-base zsh fish umoci iproute2
    )
    # These are often installed from elsewhere, and any copy will do. Debian 12's Go and Node
    # are too old for the clients: see docs/development.md.
    command -v npm >/dev/null || packages+=(npm)
    command -v mvn >/dev/null || packages+=(maven default-jre-headless)
    ;;
  -*)
    echo "usage: $0 [--all | --check | PACKAGE...]" >&2
    exit 2
    ;;
  *) packages+=("$@") ;;
esac

if ! command -v dpkg-query >/dev/null; then
  echo "This is not Debian. Gingham needs what these Debian packages hold: ${packages[*]}" >&2
  [[ ${1:-} == --check ]] # CMake will then say what it cannot find.
  exit
fi

missing=()
for package in "${packages[@]}"; do
  status=$(dpkg-query --show --showformat '${db:Status-Status}' "$package" 2>/dev/null || true)
  [[ $status == installed ]] || missing+=("$package")
done
((${#missing[@]} > 0)) || exit 0

as_root=()
((EUID == 0)) || as_root=(sudo)
if [[ ${1:-} == --check ]]; then
  printf 'Gingham needs system packages that are missing. Install them, and try again:\n\n' >&2
  echo "  ${as_root[*]:+sudo }apt-get update && ${as_root[*]:+sudo }apt-get install --no-install-recommends ${missing[*]}" >&2
  exit 1
fi
echo "Installing ${missing[*]}"
"${as_root[@]}" apt-get update --quiet
"${as_root[@]}" env DEBIAN_FRONTEND=noninteractive \
  apt-get install --yes --quiet --no-install-recommends "${missing[@]}"
