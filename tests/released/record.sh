#!/usr/bin/env bash
# Records what a released binary stores and answers, for tests/end_to_end/upgrade_test.cc. Run it
# once for each release that has a new format. The ratings are made up.
#
#   tests/released/record.sh RELEASED_BINARY tests/released/format-N
set -euo pipefail

gingham=$(realpath "$1")
mkdir "$2"
cd "$2"
unset "${!GINGHAM_@}"

# The store gets table files, two models, a deleted user, and a journal that a kill leaves unfolded.
"$gingham" generate --users 36 --items 24 --user-clusters 3 --item-clusters 3 --per-user 16 \
  --values stars --data store
printf 'item,title\ni1,Tea\ni2,"Crème brûlée, small"\n' | "$gingham" import --titles - --data store
"$gingham" recompute --method spectral --data store
"$gingham" delete --user u3 --data store
"$gingham" compact --data store

log=$(mktemp)
"$gingham" serve --data store --listen 127.0.0.1:0 --recompute-every 0 --backup-dir backups 2>"$log" &
server=$!
trap 'kill -KILL "$server"; rm -f "$log" store/db/LOG* store/db/LOCK' EXIT
until GINGHAM_SERVER=$(grep -oP 'listening on \K[0-9.:]+' "$log"); do sleep 0.1; done
export GINGHAM_SERVER

"$gingham" recompute
"$gingham" models export fitted.model
"$gingham" rate ada i1 4.5 --time 2020-02-02
"$gingham" rate ada i2 1
"$gingham" delete --user u5 --item "$("$gingham" export --user u5 | sed -n 2p | cut -d , -f 2)"
"$gingham" backup

"$gingham" export --format jsonl >ratings.jsonl
"$gingham" predict --pairs ratings.jsonl --format jsonl | sed -n '1~12p' >predictions.jsonl
"$gingham" clusters users --format jsonl >users.jsonl
"$gingham" clusters items --format jsonl >items.jsonl
"$gingham" blocks --format jsonl >blocks.jsonl
"$gingham" models list --format jsonl >models.jsonl
