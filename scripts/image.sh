#!/usr/bin/env bash
# Builds a container image from the server and this machine's libraries. It needs no daemon, no base
# image and no root. The result is an OCI archive that `docker load` and `podman load` both read.
#
#   scripts/image.sh [FOLDER]      where to put it; build/image by default
set -euo pipefail
output=$(realpath --canonicalize-missing "${1:-$(dirname "$0")/../build/image}")
cd "$(dirname "$0")/.."
umask 022

scripts/setup.sh jq ca-certificates
cmake --preset release --log-level WARNING
cmake --build build/release --parallel "$(nproc)" --target gingham

work=$(mktemp --directory)
trap 'rm -r "$work"' EXIT
root=$work/root
image=$work/image
user=65532
version=$(build/release/gingham --version | cut -d ' ' -f 2)
time=${SOURCE_DATE_EPOCH:-$(date +%s)}

install -D --strip build/release/gingham "$root/usr/bin/gingham"
# Beside its libraries, it reads the tables of encodings, a locale, time zones and authorities.
{
  ldd build/release/gingham | grep -oP '/\S+(?= \(0x)'
  echo "/usr/lib/$(gcc -print-multiarch)/gconv"
  printf '%s\n' /usr/lib/locale/C.utf8 /etc/ssl/certs/ca-certificates.crt
  find /usr/share/zoneinfo -mindepth 1 -maxdepth 1 -name '[A-Z]*'
} | xargs cp --recursive --dereference --parents --target-directory "$root"
mkdir -p "$root"/{usr/lib/ssl,run/secrets,dev,proc,sys,data} "$image/blobs/sha256"
ln -s /etc/ssl/certs/ca-certificates.crt "$root/usr/lib/ssl/cert.pem"
install -d --mode 1777 "$root/tmp"
echo "gingham:x:$user:$user::/data:/sbin/nologin" >"$root/etc/passwd"
echo "gingham:x:$user:" >"$root/etc/group"
packaging/licenses.sh build/release/gingham "$root/usr/share/doc/gingham" tzdata ca-certificates

# A new volume takes the owner of /data.
pack=(tar --numeric-owner --sort name --mtime "@$time" --directory "$root")
"${pack[@]}" --create --file "$work/layer" --owner 0 --group 0 --anchored --exclude ./data .
"${pack[@]}" --append --file "$work/layer" --owner $user --group $user ./data

digest_of() { sha256sum "$1" | cut -d ' ' -f 1; }

# Stores standard input in the image, and prints its descriptor for this type.
add_blob() {
  cat >"$work/blob"
  local digest
  digest=$(digest_of "$work/blob")
  jq -n --arg type "application/vnd.oci.image.$1" --arg digest "sha256:$digest" \
    --argjson size "$(stat --format %s "$work/blob")" '{mediaType: $type, $digest, $size}'
  mv "$work/blob" "$image/blobs/sha256/$digest"
}

layer=$(gzip --no-name <"$work/layer" | add_blob layer.v1.tar+gzip)
config=$(
  jq -c --arg layer "sha256:$(digest_of "$work/layer")" --arg user "$user:$user" \
    --arg architecture "$(dpkg --print-architecture)" --arg version "$version" --argjson time "$time" '
    .config.User = $user | .config.Labels["org.opencontainers.image.version"] = $version |
    . + {$architecture, created: ($time | todate), rootfs: {type: "layers", diff_ids: [$layer]}}' \
    packaging/image.json | add_blob config.v1+json
)
manifest=$(
  jq -nc --argjson config "$config" --argjson layer "$layer" '
    {schemaVersion: 2, mediaType: "application/vnd.oci.image.manifest.v1+json", $config, layers: [$layer]}' |
    add_blob manifest.v1+json
)
echo '{"imageLayoutVersion": "1.0.0"}' >"$image/oci-layout"
jq -n --argjson manifest "$manifest" --arg version "$version" '
  {schemaVersion: 2, manifests: [$manifest + {annotations: {
    "org.opencontainers.image.ref.name": $version,
    "io.containerd.image.name": "docker.io/library/gingham:\($version)"}}]}' >"$image/index.json"
# Docker's own list, without which its older releases load no OCI archive.
jq -n --argjson config "$config" --argjson layer "$layer" --arg version "$version" '
  def path: "blobs/" + (.digest | sub(":"; "/"));
  [{Config: ($config | path), RepoTags: ["gingham:\($version)"], Layers: [$layer | path]}]' \
  >"$image/manifest.json"

mkdir -p "$output"
tar --create --file "$output/gingham-$version.tar" --owner 0 --group 0 --numeric-owner --sort name \
  --mtime "@$time" --directory "$image" blobs index.json manifest.json oci-layout
echo "$output/gingham-$version.tar"
