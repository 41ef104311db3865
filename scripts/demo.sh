#!/usr/bin/env bash
# Builds Gingham, and runs its whole job over gRPC on FILE or on generated ratings.
#
#   scripts/demo.sh [FILE [TITLES]]
#
# TITLES is a table of item and title. By default it is a movies.csv, items.csv or titles.csv that
# lies beside FILE.
set -euo pipefail

root=$(cd "$(dirname "$0")/.." && pwd)
file=${1:-}
titles=${2:-}
if (($# > 2)) || [[ -n $file && ! -r $file ]] || [[ -n $titles && ! -r $titles ]]; then
  echo "usage: $0 [FILE [TITLES]], for readable tables of user, item and rating, and of item and title" >&2
  exit 2
fi
for name in {movies,items,titles}.csv{,.gz}; do
  beside=$(dirname -- "$file")/$name
  if [[ -n $file && -z $titles && -r $beside ]]; then titles=$beside; fi
done
unset "${!GINGHAM_@}" # Settings meant for a real server must not reach this one.

step() { printf '\n== %s\n' "$1"; }
first_lines() { sed -n "1,$1p"; } # Unlike head, it reads to the end.

step "Building, which takes several minutes the first time"
"$root/scripts/setup.sh"
(cd "$root" && cmake --preset release --log-level WARNING && cmake --build --preset release)
gingham=$root/build/release/gingham

work=$(mktemp -d)
server=
stop() {
  if [[ -n $server ]]; then
    kill "$server" 2>/dev/null || true
    wait "$server" || true
  fi
  rm -rf "$work"
}
trap stop EXIT

step "Starting a server"
: >"$work/log"
"$gingham" serve --data "$work/store" --listen 127.0.0.1:0 --recompute-every 0 2>"$work/log" &
server=$!
until GINGHAM_SERVER=$(grep -oP 'listening on \K[0-9.:]+' "$work/log"); do
  kill -0 "$server" 2>/dev/null || { cat "$work/log" >&2 && exit 1; }
  sleep 0.1
done
export GINGHAM_SERVER
echo "It listens on $GINGHAM_SERVER."

step "Streaming ratings"
if [[ -z $file ]]; then
  file=$work/ratings.csv
  "$gingham" generate --user-clusters 6 --item-clusters 8 --per-user 60 \
    --labels "$work/truth.csv" >"$file"
fi
"$gingham" import -- "$file" || echo "Going on with whatever was stored."
if [[ -n $titles ]]; then
  "$gingham" import --titles "$titles" || echo "Going on without titles."
fi

step "Waiting for the model"
"$gingham" recompute | grep -v '^seconds_'

# Prints the first clusters of a side, each with the entries of one column on lines of their own.
describe() {
  "$gingham" clusters "$1" --describe | awk -F '  +' -v column="$2" -v side="$1" '
    NR > 1 && NR <= 31 { gsub("; ", "\n    ", $column); printf "Cluster %s, of %s %s\n    %s\n", $1, $2, side, $column }
    END { if (NR > 31) printf "And %d more.\n", NR - 31 }'
}

step "Item clusters, by their typical items"
describe items 3

step "User clusters, by what they like more than others do"
describe users 4

step "The first blocks"
"$gingham" blocks | first_lines 9

step "A few ratings, and the predictions for them"
"$gingham" export --format jsonl | awk 'NR % 997 == 1 && ++shown <= 5' >"$work/pairs.jsonl"
cat "$work/pairs.jsonl"
"$gingham" predict --pairs "$work/pairs.jsonl" 2>/dev/null

step "Recommendations for the first user"
"$gingham" clusters users | awk -F '  ' 'NR == 2 { print $1 }' |
  "$gingham" recommend --users - --count 5

if [[ -e $work/truth.csv ]]; then
  step "The clusters found, against those that were planted"
  for side in user item; do
    # A member counts as right if its found and planted clusters are each other's best match.
    "$gingham" clusters "${side}s" --format csv | awk -F , -v side="$side" '
      NR == FNR { if ($1 == side) planted[$2] = $3; next }
      FNR > 1 { ++total; ++shared[$2 "," planted[$1]]; ++found[$2]; ++size[planted[$1]] }
      END {
        for (pair in shared) {
          split(pair, label, ",")
          if (2 * shared[pair] > found[label[1]] && 2 * shared[pair] > size[label[2]]) right += shared[pair]
        }
        printf "%d of %d %ss are in the right cluster.\n", right, total, side
      }' "$work/truth.csv" -
  done
fi

step "Stopping the server"
cat <<END
To keep one running, with its dashboard at http://127.0.0.1:7451/:

  $gingham serve --data store --http 7451

and from another terminal:

  $gingham import FILE
  $gingham recompute
  $gingham recommend USER
END
